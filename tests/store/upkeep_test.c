/* Backups move between every kind of journal, and damage is named and never skipped. */
#include <unistd.h>

#include "tests/store/site.h"
#include "tests/support/suite.h"

static void write_many(struct model *model, struct store *store, int count)
{
    while (count-- > 0) {
        struct deed deed = model_deed(model, (enum deed_kind)(count % DEED_DROP), 200);
        model_write(model, &deed, store);
    }
}

static uint64_t life_of(struct store *store)
{
    struct pinned pinned;
    struct problem problem;
    ck_assert_int_eq(store_pin(store, "s", &pinned, &problem), STATUS_OK);
    forest_unref(pinned.forest);
    return pinned.life ^ pinned.stamp;
}

static const enum site_kind moves[][2] = {{SITE_SQLITE, SITE_SQLITE},
                                          {SITE_SQLITE, SITE_POSTGRES},
                                          {SITE_POSTGRES, SITE_SQLITE},
                                          {SITE_MEMORY, SITE_SQLITE}};

START_TEST(a_backup_restores_into_either_journal)
{
    struct site from, to;
    site_open(&from, moves[_i][0]);
    site_open(&to, moves[_i][1]);
    struct model model, dropped;
    model_init(&model, "s", 1);
    model_init(&dropped, "gone", 2);
    struct store *store = store_ready(&from.options);
    struct deed keyed = {.points = 4, .padding = 900000, .has_key = true};
    model_write(&model, &keyed, store);
    write_many(&model, store, 12);
    write_many(&dropped, store, 2);
    model_write(&dropped, &(struct deed){.kind = DEED_DROP}, store);
    uint64_t life = life_of(store);
    const char *path = site_path(&from, "backup.db");
    store_save(store, path);
    store_close(store);

    struct journal_totals totals;
    struct problem problem;
    ck_assert_msg(store_restore(&to.options, path, &totals, &problem) == STATUS_OK, "%s", problem.detail);
    ck_assert_int_eq(store_restore(&to.options, path, &totals, &problem), STATUS_CONFLICT);
    ck_assert_int_eq(store_check(&to.options, &totals, &problem), STATUS_OK);
    ck_assert_uint_eq(totals.sets, 1);
    store = store_ready(&to.options);
    ck_assert(model_matches(&model, store) && model_matches(&dropped, store) && life_of(store) == life);
    model_retry(&model, &keyed, store);
    write_many(&model, store, 4);
    write_many(&dropped, store, 1); /* its versions go on from those before the drop */
    store_close(store);
    model_free(&model);
    model_free(&dropped);
    site_close(&to);
    site_close(&from);
}
END_TEST

#define THIRD " WHERE set_name = 's' AND sequence = 3"

static const struct {
    const char *sql, *says;
} damages[] = {
    {"UPDATE ranged_entries SET record = substr(record, 1, 99) || substr(record, 101)" THIRD,
     "set s: journal entry 3"},
    {"UPDATE ranged_entries SET write_id = write_id / 2" THIRD, "set s: journal entry 3"},
    {"DELETE FROM ranged_entries" THIRD, "set s: journal entry 3"},
    {"DELETE FROM ranged_entries WHERE sequence = 1", "set s: journal entry 2"},
    {"DELETE FROM ranged_parts WHERE part = 1", "set s: journal entry 1"},
    {"DELETE FROM ranged_parts WHERE part = 2", "set s: journal entry 1"},
    {"UPDATE ranged_parts SET part = 5 - part", "set s: journal entry 1"},
    {"UPDATE ranged_entries SET set_name = 'r' WHERE sequence = 4", "set r: journal entry 4"},
};

static void expect_refusal(const struct site *site, const char *says)
{
    struct journal_totals totals;
    struct problem problem;
    ck_assert_int_eq(store_check(&site->options, &totals, &problem), STATUS_DAMAGED);
    ck_assert_msg(strstr(problem.detail, says), "%s", problem.detail);
    ck_assert_ptr_null(store_try_ready(&site->options, &problem));
    ck_assert_int_eq(problem.status, STATUS_DAMAGED);
    ck_assert_msg(strstr(problem.detail, says) && strstr(problem.detail, "--restore"), "%s", problem.detail);
}

START_TEST(damage_stops_the_start)
{
    struct site site;
    site_open(&site, _i);
    struct model model, early;
    model_init(&model, "s", 3);
    struct store *store = store_ready(&site.options);
    model_write(&model, &(struct deed){.points = 4, .padding = 800000}, store);
    model_write(&model, &(struct deed){.seed = 1, .points = 20}, store);
    model_copy(&early, &model);
    model_write(&model, &(struct deed){.seed = 2, .points = 20}, store);
    model_write(&model, &(struct deed){.seed = 3, .points = 20}, store);
    store_close(store);
    site_run(&site,
             "CREATE TABLE e AS SELECT * FROM ranged_entries; CREATE TABLE p AS SELECT * FROM ranged_parts");
    for (size_t i = 0; i < sizeof damages / sizeof *damages; i++) {
        site_run(&site, damages[i].sql);
        expect_refusal(&site, damages[i].says);
        site_run(&site, "DELETE FROM ranged_entries; INSERT INTO ranged_entries SELECT * FROM e;"
                        "DELETE FROM ranged_parts; INSERT INTO ranged_parts SELECT * FROM p");
    }

    /* The way out that the message gives works. */
    struct problem problem;
    site_run(&site, damages[0].sql);
    ck_assert_ptr_null(store_try_ready(&site.options, &problem));
    site_run(&site, strstr(problem.detail, "DELETE FROM"));
    store = store_ready(&site.options);
    ck_assert(model_matches(&early, store));
    store_close(store);

    site_run(&site, site.postgres ? "UPDATE ranged_format SET format = 2" : "PRAGMA user_version = 2");
    expect_refusal(&site, "format 2");
    model_free(&model);
    model_free(&early);
    site_close(&site);
}
END_TEST

START_TEST(what_is_no_journal_is_left_alone)
{
    struct site site;
    site_open(&site, SITE_SQLITE);
    struct journal_totals totals;
    struct problem problem;
    ck_assert_int_eq(store_check(&site.options, &totals, &problem), STATUS_BAD_REQUEST);
    ck_assert_int_eq(store_restore(&site.options, site_path(&site, "none"), &totals, &problem),
                     STATUS_BAD_REQUEST);
    daemon_write_file(site.folder, "page", text_of("{\"status\": 401, \"title\": \"a failed download\"}"));
    ck_assert_int_eq(store_restore(&site.options, site_path(&site, "page"), &totals, &problem),
                     STATUS_DAMAGED);
    ck_assert_int_ne(access(site_path(&site, "ranged.db"), F_OK), 0);
    site_run(&site, "CREATE TABLE theirs (x)");
    ck_assert_ptr_null(store_try_ready(&site.options, &problem));
    ck_assert_ptr_nonnull(strstr(problem.detail, "not a journal"));
    ck_assert_int_eq(site_run(&site, "SELECT count(*) FROM sqlite_schema"), 1);
    site_close(&site);
}
END_TEST

START_TEST(a_directory_takes_one_store)
{
    struct site site;
    site_open(&site, SITE_SQLITE);
    site.options.directory = site_path(&site, "made/on/demand");
    struct store *store = store_ready(&site.options);
    struct problem problem;
    ck_assert_ptr_null(store_try_ready(&site.options, &problem));
    ck_assert_ptr_nonnull(strstr(problem.detail, "in use by another ranged"));
    store_close(store);
    site_close(&site);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, a_backup_restores_into_either_journal, 0, sizeof moves / sizeof *moves);
    tcase_add_loop_test(tests, damage_stops_the_start, 0, SITE_JOURNALS);
    tcase_add_test(tests, what_is_no_journal_is_left_alone);
    tcase_add_test(tests, a_directory_takes_one_store);
}
