/* The forest against a plain list, through inserts, replacements, deletions and merges. */
#include "core/forest/count.h"
#include "tests/support/answers.h"
#include "tests/support/suite.h"

static size_t count_alive(const struct twin *twin)
{
    size_t count = 0;
    for (size_t serial = 0; serial < twin->history.count; serial++)
        count += twin->alive[serial];
    return count;
}

START_TEST(every_answer_agrees_with_a_scan)
{
    struct twin twin;
    twin_start(&twin, (unsigned)_i);
    for (unsigned step = 0; step < 50; step++) {
        cpu_choose(step % 3 == 0 ? CPU_PORTABLE : CPU_AVX2);
        ck_assert_int_eq(twin_write(&twin, 1500), STATUS_OK);
        ck_assert_uint_eq(forest_size(twin.forest), count_alive(&twin));
        ck_assert_int_eq(check_answers(&twin), STATUS_OK);
    }
    twin_free(&twin);
    ck_assert_uint_eq(memory_used(), 0);
}
END_TEST

/* Large enough for several pages in one report, and for an axis to give way to the kd-tree. */
START_TEST(long_sorted_reports_agree_with_a_scan)
{
    struct twin twin;
    twin_start(&twin, _i == 0 ? 1 : 5);
    while (forest_size(twin.forest) < 40000)
        ck_assert_int_eq(twin_write(&twin, 40000), STATUS_OK);
    for (unsigned i = 0; i < 12; i++) {
        struct question question = {0};
        query_init(&question.query, &twin.schema);
        if (i >= 2)
            twin_ask(&twin, &question);
        ck_assert_int_eq(check_pages(&twin, &question), STATUS_OK);
        question_free(&question);
    }
    twin_free(&twin);
}
END_TEST

START_TEST(a_history_builds_its_live_points_at_once)
{
    struct twin twin;
    twin_start(&twin, 7);
    for (unsigned step = 0; step < 30; step++)
        ck_assert_int_eq(twin_write(&twin, 1500), STATUS_OK);
    struct batch reversed;
    batch_init(&reversed, &twin.schema);
    reversed.has_serials = true;
    struct serials removed = {calloc(twin.history.count, sizeof(struct span)), 0};
    for (size_t serial = 0; serial < twin.history.count; serial++) {
        struct point point;
        batch_point(&twin.history, twin.history.count - 1 - serial, &point);
        ck_assert_int_eq(batch_append(&reversed, &point), STATUS_OK);
        if (!twin.alive[serial])
            removed.runs[removed.run_count++] = (struct span){serial, serial};
    }
    struct level *level = NULL;
    struct forest *empty = NULL;
    forest_unref(twin.forest);
    ck_assert_int_eq(level_absorb(&twin.schema, &reversed, &removed, 2, &level), STATUS_OK);
    ck_assert_int_eq(forest_create(&twin.schema, &empty), STATUS_OK);
    ck_assert_int_eq(forest_insert(empty, level, 0, &twin.forest), STATUS_OK);
    ck_assert_uint_eq(forest_size(twin.forest), count_alive(&twin));
    for (unsigned i = 0; i < 5; i++)
        ck_assert_int_eq(check_answers(&twin), STATUS_OK);
    forest_unref(empty);
    level_unref(level);
    free(removed.runs);
    twin_free(&twin);
}
END_TEST

static enum index_kind planned_index(const struct twin *twin)
{
    struct query query;
    query_init(&query, &twin->schema);
    query_keep(&query, 2, key_from_double(-1), key_from_double(1));
    struct plan plan = {0};
    uint64_t count = 0;
    ck_assert_int_eq(forest_count(twin->forest, &query, &count, &plan), STATUS_OK);
    return plan.index;
}

START_TEST(a_new_index_is_built_by_merges)
{
    struct twin twin;
    twin_start(&twin, 8);
    while (forest_size(twin.forest) < 3000)
        ck_assert_int_eq(twin_write(&twin, 3000), STATUS_OK);
    merge_free(twin.merge);
    schema_default_indexes(&twin.schema);
    struct forest *next = NULL;
    ck_assert_int_eq(forest_redefine(twin.forest, &twin.schema, &next), STATUS_OK);
    for (bool first = true;; first = false) {
        forest_unref(twin.forest);
        twin.forest = next;
        ck_assert(!first || planned_index(&twin) == INDEX_KD);
        ck_assert_int_eq(check_answers(&twin), STATUS_OK);
        ck_assert_int_eq(merge_claim(next, (struct merge_policy){.most_points = SIZE_MAX}, &twin.merge),
                         STATUS_OK);
        if (!twin.merge)
            break;
        ck_assert_int_eq(merge_build(twin.merge, 1, NULL), STATUS_OK);
        ck_assert_int_eq(merge_apply(twin.merge, twin.forest, &next), STATUS_OK);
        merge_free(twin.merge);
    }
    ck_assert_int_eq(planned_index(&twin), INDEX_RANGE);
    twin_free(&twin);
}
END_TEST

/* Each step is tried with its first allocation failing, then its second, and so on until it gets through. */
static size_t sweep(struct twin *twin, bool writing)
{
    struct random random = twin->random;
    for (long allocations = 0;; allocations++) {
        twin->random = random;
        memory_fail_after(allocations);
        enum status status = writing ? twin_write(twin, 700) : check_answers(twin);
        bool failed = memory_fail_after(-1) < 0;
        ck_assert_int_eq(status, failed ? STATUS_NO_MEMORY : STATUS_OK);
        ck_assert_uint_eq(forest_size(twin->forest), count_alive(twin));
        if (!failed)
            return (size_t)allocations;
    }
}

START_TEST(each_allocation_may_fail)
{
    struct twin twin;
    twin_start(&twin, _i == 0 ? 3 : 7);
    size_t failures = 0;
    for (unsigned step = 0; step < 24; step++) {
        failures += sweep(&twin, true);
        if (step % 12 == 3)
            failures += sweep(&twin, false);
        ck_assert_int_eq(check_answers(&twin), STATUS_OK);
    }
    ck_assert_uint_gt(failures, 200);
    twin_free(&twin);
    ck_assert_uint_eq(memory_used(), 0);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, every_answer_agrees_with_a_scan, 0, TWIN_KINDS);
    tcase_add_loop_test(tests, long_sorted_reports_agree_with_a_scan, 0, 2);
    tcase_add_test(tests, a_history_builds_its_live_points_at_once);
    tcase_add_test(tests, a_new_index_is_built_by_merges);
    tcase_add_loop_test(tests, each_allocation_may_fail, 0, 2);
}
