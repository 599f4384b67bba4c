/* Keys: every coordinate as a uint64_t that sorts as the coordinate does, and closed ranges of them. */
#ifndef RANGED_CORE_BASE_KEY_H
#define RANGED_CORE_BASE_KEY_H

#include <stdbool.h>
#include <stdint.h>
#include <string.h>

enum { DIMS_MAX = 8 };

#define KEY_NONE ((uint64_t)0) /* no value */
#define KEY_MIN ((uint64_t)1)
#define KEY_MAX UINT64_MAX
#define KEY_ZERO ((uint64_t)1 << 63)

/* What a key stands for. A time is an int of microseconds since 1970; a tag is a dictionary code. */
enum key_type { TYPE_FLOAT, TYPE_INT, TYPE_TIME, TYPE_LON, TYPE_LAT, TYPE_TAG };

static inline bool type_is_float(enum key_type type)
{
    return type == TYPE_FLOAT || type == TYPE_LON || type == TYPE_LAT;
}

/* value is not NaN. Both zeros share a key and no key is skipped, so key + 1 is the next double up. */
static inline uint64_t key_from_double(double value)
{
    uint64_t bits;
    memcpy(&bits, &value, sizeof bits);
    uint64_t negative = -(bits >> 63);
    return KEY_ZERO + (((bits & ~KEY_ZERO) ^ negative) - negative);
}

static inline double key_to_double(uint64_t key)
{
    uint64_t bits = key >> 63 ? key ^ KEY_ZERO : -key;
    double value;
    memcpy(&value, &bits, sizeof value);
    return value;
}

/* value is not INT64_MIN, whose key would be KEY_NONE. */
static inline uint64_t key_from_int(int64_t value)
{
    return (uint64_t)value ^ KEY_ZERO;
}

static inline int64_t key_to_int(uint64_t key)
{
    return (int64_t)(key ^ KEY_ZERO);
}

/* The keys from lo to hi, both included; none if lo > hi. */
struct span {
    uint64_t lo, hi;
};

#define SPAN_ALL ((struct span){KEY_NONE, KEY_MAX}) /* no condition: holds points with no value too */

static inline bool span_is_all(struct span span)
{
    return span.lo == KEY_NONE && span.hi == KEY_MAX;
}

static inline bool span_is_empty(struct span span)
{
    return span.lo > span.hi;
}

static inline bool span_contains(struct span span, uint64_t key)
{
    return span.lo <= key && key <= span.hi;
}

static inline struct span span_intersect(struct span a, struct span b)
{
    return (struct span){a.lo > b.lo ? a.lo : b.lo, a.hi < b.hi ? a.hi : b.hi};
}

/* The least span that holds both. Start from SPAN_NOTHING. */
static inline struct span span_join(struct span a, struct span b)
{
    return (struct span){a.lo < b.lo ? a.lo : b.lo, a.hi > b.hi ? a.hi : b.hi};
}

#define SPAN_NOTHING ((struct span){KEY_MAX, KEY_NONE})

/* The least span that holds the keys, KEY_NONE included. */
static inline struct span keys_span(const uint64_t *keys, size_t count)
{
    struct span span = SPAN_NOTHING;
    for (size_t i = 0; i < count; i++)
        span = span_join(span, (struct span){keys[i], keys[i]});
    return span;
}

/* A span for each dimension of a set. */
struct box {
    struct span spans[DIMS_MAX];
};

/* How a cell of an index lies to a box or a region. */
enum overlap { OVERLAP_NONE, OVERLAP_PART, OVERLAP_ALL };

#endif
