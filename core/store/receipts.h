/* The receipts of a set's last writes that had an idempotency key. The caller does the locking. */
#ifndef RANGED_CORE_STORE_RECEIPTS_H
#define RANGED_CORE_STORE_RECEIPTS_H

#include "core/store/journal/sections.h"

enum { RECEIPTS_KEPT = 10000, RECEIPT_BUCKETS = 256 };

struct kept_receipt {
    struct receipt receipt;
    struct kept_receipt *newer, *next_in_bucket;
    char memo[];
};

/* Start from {0}. The buckets are part of it, so that adding cannot fail. */
struct receipts {
    struct kept_receipt *oldest, *newest;
    size_t count;
    struct kept_receipt *buckets[RECEIPT_BUCKETS];
};

struct digest digest_of(struct text key);

static inline bool digest_equal(struct digest a, struct digest b)
{
    return a.low == b.low && a.high == b.high;
}

/* A copy with its memo, for receipts_add() or memory_free(). NULL without memory. */
struct kept_receipt *receipt_keep(const struct receipt *receipt);

/* Takes it over, and forgets the oldest if there are too many. */
void receipts_add(struct receipts *receipts, struct kept_receipt *kept);
/* Adds all of `from`, which is left empty. */
void receipts_move(struct receipts *receipts, struct receipts *from);
const struct receipt *receipts_find(const struct receipts *receipts, struct digest key);
void receipts_clear(struct receipts *receipts);

#endif
