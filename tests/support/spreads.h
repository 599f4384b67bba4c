/* Columns of keys spread in the ways that trouble an index, and spans that end on or beside their keys. */
#ifndef RANGED_TESTS_SUPPORT_SPREADS_H
#define RANGED_TESTS_SUPPORT_SPREADS_H

#include "core/base/key.h"
#include "tests/support/random.h"

enum spread {
    SPREAD_UNIFORM,
    SPREAD_EQUAL,
    SPREAD_TWO_VALUES,
    SPREAD_SORTED,
    SPREAD_EXTREMES, /* no value among them */
    SPREAD_POWERS,
    SPREAD_FLOATS,
    SPREAD_COUNT,
};

static inline uint64_t spread_key(enum spread spread, struct random *random, size_t row)
{
    switch (spread) {
    case SPREAD_EQUAL:
        return KEY_ZERO;
    case SPREAD_TWO_VALUES:
        return KEY_ZERO - random_below(random, 2);
    case SPREAD_SORTED:
        return KEY_MIN + row / 3;
    case SPREAD_EXTREMES:
        return random_below(random, 6) - 3;
    case SPREAD_POWERS:
        return (uint64_t)1 << random_below(random, 64);
    case SPREAD_FLOATS:
        return key_from_double(random_unit(random) * 360 - 180);
    default:
        return random_next(random);
    }
}

/* Now and then every key, one key or none. */
static inline struct span spread_span(struct random *random, const uint64_t *keys, size_t count)
{
    uint64_t kind = random_below(random, 16);
    if (kind < 3 || count == 0)
        return SPAN_ALL;
    uint64_t a = keys[random_below(random, count)] + random_below(random, 3) - 1;
    uint64_t b = kind == 3 ? a : keys[random_below(random, count)] + random_below(random, 3) - 1;
    return a <= b || kind == 4 ? (struct span){a, b} : (struct span){b, a};
}

#endif
