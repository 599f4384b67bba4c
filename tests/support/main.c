/* Runs a test program's tests, each in a process of its own. */
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>

#include "tests/support/random.h"
#include "tests/support/suite.h"

enum { TIMEOUT_SECONDS = 240 }; /* catches a hang; no test is judged by its speed */

int main(void)
{
    TCase *tests = tcase_create("all");
    tcase_set_timeout(tests, TIMEOUT_SECONDS);
    add_tests(tests);
    Suite *suite = suite_create(program_invocation_short_name);
    suite_add_tcase(suite, tests);
    SRunner *runner = srunner_create(suite);
    srunner_run_all(runner, CK_ENV);
    bool passed = srunner_ntests_run(runner) > 0 && srunner_ntests_failed(runner) == 0;
    srunner_free(runner);
    if (!passed)
        printf("TEST_SEED=%llu\n", (unsigned long long)random_seed());
    return passed ? EXIT_SUCCESS : EXIT_FAILURE;
}
