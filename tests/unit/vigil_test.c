/* When a worker goes back to sleeping at once. */
#include <sys/eventfd.h>
#include <unistd.h>

#include "server/vigil.h"
#include "tests/support/suite.h"

START_TEST(only_work_that_comes_keeps_a_worker_awake)
{
    struct pollfd bell = {.fd = eventfd(0, EFD_CLOEXEC), .events = POLLIN};
    struct vigil vigil = {0};
    vigil_wait(&vigil, &bell, 1, 0);
    ck_assert(!vigil.expects_work);

    vigil.expects_work = true;
    vigil_wait(&vigil, &bell, 1, 1);
    ck_assert(!vigil.expects_work && bell.revents == 0);

    vigil.expects_work = true;
    ck_assert_int_eq(eventfd_write(bell.fd, 1), 0);
    vigil_wait(&vigil, &bell, 1, -1);
    ck_assert_int_eq(bell.revents, POLLIN);
    close(bell.fd);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_test(tests, only_work_that_comes_keeps_a_worker_awake);
}
