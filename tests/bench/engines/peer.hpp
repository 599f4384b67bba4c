// What the peers, which are C++, have in common.
#ifndef RANGED_TESTS_BENCH_ENGINES_PEER_HPP
#define RANGED_TESTS_BENCH_ENGINES_PEER_HPP

#include <algorithm>
#include <cstdint>
#include <cstdlib>
#include <cstring>
#include <vector>

extern "C" {
#include "tests/bench/driver/engine.h"
}

// Selects in place.
inline uint64_t median_of(double *values, size_t count)
{
    if (count == 0)
        return 0;
    double *middle = values + (count - 1) / 2;
    std::nth_element(values, middle, values + count);
    return bits_of(*middle);
}

#endif
