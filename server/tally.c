/* Counts requests by route, status and duration. */
#include "server/tally.h"

#include "core/base/memory.h"

const unsigned tally_statuses[] = {200, 201, 204, 304, 400, 401, 403, 404,
                                   405, 409, 413, 421, 500, 503, 507, 0};
const int64_t tally_bounds[] = {10,    25,    50,     100,    250,     500,     1000,     2500,     5000,
                                10000, 25000, 100000, 250000, 1000000, 2500000, 10000000, INT64_MAX};

struct tally *tally_new(void)
{
    size_t count = 0;
    const struct route *table = api_routes(&count);
    struct tally *tally = memory_zeroed(sizeof *tally + (count + 1) * sizeof *tally->routes);
    if (tally) {
        tally->table = table;
        tally->route_count = count;
    }
    return tally;
}

void tally_request(struct tally *tally, const struct route *route, unsigned status, int64_t microseconds)
{
    struct route_tally *counts = &tally->routes[route ? (size_t)(route - tally->table) : tally->route_count];
    size_t place = 0, bucket = 0;
    while (tally_statuses[place] != status && tally_statuses[place] != 0)
        place++;
    while (microseconds > tally_bounds[bucket])
        bucket++;
    tally_add(&counts->statuses[place], 1);
    tally_add(&counts->buckets[bucket], 1);
    tally_add(&counts->microseconds, (uint64_t)microseconds);
}
