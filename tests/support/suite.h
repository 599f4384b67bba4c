/* What a test program provides: support/main.c runs it. */
#ifndef RANGED_TESTS_SUPPORT_SUITE_H
#define RANGED_TESTS_SUPPORT_SUITE_H

#include <check.h>

/* Adds the program's tests to the case. */
void add_tests(TCase *tests);

#endif
