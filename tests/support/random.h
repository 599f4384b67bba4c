/* Seeded random numbers (SplitMix64). TEST_SEED in the environment picks other ones. */
#ifndef RANGED_TESTS_SUPPORT_RANDOM_H
#define RANGED_TESTS_SUPPORT_RANDOM_H

#include <stdbool.h>
#include <stdint.h>
#include <stdlib.h>

struct random {
    uint64_t state;
};

static inline uint64_t random_seed(void)
{
    const char *seed = getenv("TEST_SEED");
    return seed ? strtoull(seed, NULL, 10) : 1;
}

/* Different streams give unrelated numbers. */
static inline struct random random_start(uint64_t stream)
{
    struct random random = {random_seed() * 0xd1342543de82ef95 + stream * 0x2545f4914f6cdd1d};
    return random;
}

static inline uint64_t random_next(struct random *random)
{
    uint64_t mixed = random->state += 0x9e3779b97f4a7c15;
    mixed = (mixed ^ mixed >> 30) * 0xbf58476d1ce4e5b9;
    mixed = (mixed ^ mixed >> 27) * 0x94d049bb133111eb;
    return mixed ^ mixed >> 31;
}

static inline uint64_t random_below(struct random *random, uint64_t bound)
{
    return random_next(random) % bound;
}

/* From 0 up to, but not including, 1. */
static inline double random_unit(struct random *random)
{
    return (double)(random_next(random) >> 11) * 0x1p-53;
}

#endif
