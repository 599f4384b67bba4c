/* A place for a store under test, so that one test serves every kind of journal. */
#ifndef RANGED_TESTS_STORE_SITE_H
#define RANGED_TESTS_STORE_SITE_H

#include "tests/store/model.h"
#include "tests/support/postgres.h"

enum site_kind { SITE_SQLITE, SITE_POSTGRES, SITE_MEMORY, SITE_KINDS, SITE_JOURNALS = SITE_MEMORY };

struct site {
    struct store_options options;
    struct daemon *folder;
    struct postgres *postgres; /* NULL for the other kinds */
    char path[512];
};

/* Also quietens the log. */
void site_open(struct site *site, enum site_kind kind);
/* Its stores are closed by now. Fails the test if any memory is still taken. */
void site_close(struct site *site);

/* Of a file in its folder; it holds until the next call. */
const char *site_path(struct site *site, const char *name);
/* Runs SQL on the journal, which if embedded is closed, and gives the number in the first cell, or 0. */
long site_run(struct site *site, const char *sql);

#endif
