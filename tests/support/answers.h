/* Each asks a twin's forest one way and fails the test unless the plain list agrees. A failed allocation is
 * returned, not judged. */
#ifndef RANGED_TESTS_SUPPORT_ANSWERS_H
#define RANGED_TESTS_SUPPORT_ANSWERS_H

#include "tests/support/twin.h"

/* Counts, existence, and the unsorted report with every part of each point. */
enum status check_matches(struct twin *twin, const struct question *question);
/* Sorted pages, in a random order, from one cursor to the next. */
enum status check_pages(struct twin *twin, const struct question *question);
enum status check_grid(struct twin *twin, const struct question *question);
/* Totals, quantiles and extents. */
enum status check_stats(struct twin *twin, const struct question *question);

/* All of them, for a random question and each index that covers it. */
enum status check_answers(struct twin *twin);

#endif
