/* Keeps receipts in a queue by age and in chains by key. */
#include "core/store/receipts.h"

#include <assert.h>
#include <xxhash.h>

#include "core/base/memory.h"

struct digest digest_of(struct text key)
{
    XXH128_hash_t hash = XXH3_128bits(key.bytes, key.length);
    return (struct digest){hash.low64, hash.high64};
}

struct kept_receipt *receipt_keep(const struct receipt *receipt)
{
    struct kept_receipt *kept = memory_alloc(sizeof *kept + receipt->memo.length);
    if (!kept)
        return NULL;
    kept->receipt = *receipt;
    kept->receipt.memo.bytes = kept->memo;
    if (receipt->memo.length > 0)
        memcpy(kept->memo, receipt->memo.bytes, receipt->memo.length);
    return kept;
}

/* A chain runs from old to new, so the oldest of all is the first of its own. */
static struct kept_receipt *take_oldest(struct receipts *receipts)
{
    struct kept_receipt *oldest = receipts->oldest;
    assert(oldest);
    receipts->buckets[oldest->receipt.key.low % RECEIPT_BUCKETS] = oldest->next_in_bucket;
    receipts->oldest = oldest->newer;
    if (--receipts->count == 0)
        receipts->newest = NULL;
    return oldest;
}

void receipts_add(struct receipts *receipts, struct kept_receipt *kept)
{
    kept->newer = kept->next_in_bucket = NULL;
    struct kept_receipt **end = &receipts->buckets[kept->receipt.key.low % RECEIPT_BUCKETS];
    while (*end)
        end = &(*end)->next_in_bucket;
    *end = kept;
    *(receipts->newest ? &receipts->newest->newer : &receipts->oldest) = kept;
    receipts->newest = kept;
    if (++receipts->count > RECEIPTS_KEPT)
        memory_free(take_oldest(receipts));
}

void receipts_move(struct receipts *receipts, struct receipts *from)
{
    while (from->oldest)
        receipts_add(receipts, take_oldest(from));
}

const struct receipt *receipts_find(const struct receipts *receipts, struct digest key)
{
    const struct kept_receipt *kept = receipts->buckets[key.low % RECEIPT_BUCKETS];
    while (kept && !digest_equal(kept->receipt.key, key))
        kept = kept->next_in_bucket;
    return kept ? &kept->receipt : NULL;
}

void receipts_clear(struct receipts *receipts)
{
    while (receipts->oldest)
        memory_free(take_oldest(receipts));
}
