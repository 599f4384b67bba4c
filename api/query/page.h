/* A page: which of a question's matches a report holds, in what order, and in what form. */
#ifndef RANGED_API_QUERY_PAGE_H
#define RANGED_API_QUERY_PAGE_H

#include "api/formats/output.h"
#include "api/query/cursor.h"
#include "api/query/question.h"

/* It borrows from its question. */
struct page {
    struct output_options output;
    struct order order;
    uint64_t limit; /* UINT64_MAX for all */
    bool has_cursor;
    struct cursor cursor;
};

/* Reads limit, sort, after, fields and format. */
enum status page_parse(struct question *question, struct page *page, struct problem *problem);

/* What ties a cursor to its report. `life` is that of the set. */
uint64_t page_fingerprint(const struct page *page, const struct question *question, uint64_t life);

#endif
