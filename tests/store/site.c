/* Sets up a folder, and a PostgreSQL if one is wanted. */
#include "tests/store/site.h"

#include <check.h>
#include <signal.h>
#include <sqlite3.h>
#include <stdio.h>

#include "core/base/log.h"
#include "core/base/memory.h"

static unsigned open_sites;

void site_open(struct site *site, enum site_kind kind)
{
    if (open_sites++ == 0)
        log_configure(getenv("TEST_LOG") ? LOG_LEVEL_DEBUG : LOG_LEVEL_COUNT, LOG_FORMAT_TEXT);
    signal(SIGXFSZ, SIG_IGN);
    *site = (struct site){.options.threads = 2, .folder = daemon_new()};
    if (kind == SITE_SQLITE)
        site->options.directory = site->folder->home;
    if (kind == SITE_POSTGRES) {
        site->postgres = postgres_new();
        site->options.url = site->postgres->url;
    }
}

void site_close(struct site *site)
{
    if (site->postgres)
        postgres_close(site->postgres);
    daemon_close(site->folder);
    if (--open_sites == 0)
        ck_assert_uint_eq(memory_used(), 0);
}

const char *site_path(struct site *site, const char *name)
{
    snprintf(site->path, sizeof site->path, "%s/%s", site->folder->home, name);
    return site->path;
}

static int keep_number(void *number, int count, char **values, char **names)
{
    (void)names;
    *(long *)number = count > 0 && values[0] ? strtol(values[0], NULL, 10) : 0;
    return 0;
}

long site_run(struct site *site, const char *sql)
{
    if (site->postgres)
        return postgres_run(site->postgres, sql);
    sqlite3 *db;
    long number = 0;
    ck_assert_int_eq(sqlite3_open(site_path(site, "ranged.db"), &db), SQLITE_OK);
    ck_assert_msg(sqlite3_exec(db, sql, keep_number, &number, NULL) == SQLITE_OK, "%s", sqlite3_errmsg(db));
    sqlite3_close(db);
    return number;
}
