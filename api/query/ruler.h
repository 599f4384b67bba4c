/* Rulers: where the edges of a grid's cells lie along one dimension. They are worked out in decimal, and
 * rounded once, so they fall where a person would write them. */
#ifndef RANGED_API_QUERY_RULER_H
#define RANGED_API_QUERY_RULER_H

#include "api/query/decimal.h"
#include "api/query/filter.h"

/* The range that a ruler covers. Across the antimeridian, `high` is 360 more than its key's value. */
struct reach {
    bool is_empty;
    bool wraps;
    struct decimal low, high; /* as the user wrote them, or the set's least and greatest value */
    struct span keys;         /* the first and the last that can match */
};

/* Whether the filter leaves an end of the dimension open, so that reach_find() needs the set's extent. */
bool reach_is_open(const struct filter *filter, unsigned dim);
struct reach reach_find(const struct filter *filter, unsigned dim, enum key_type type, struct span extent);

enum ruling { RULING_EQUAL, RULING_STEP, RULING_MONTHS, RULING_GIVEN };

struct ruler {
    enum ruling ruling;
    enum key_type type;
    uint64_t cell_count; /* with none, there are no edges either */
    struct reach reach;
    struct decimal from, to; /* RULING_EQUAL: the reach's ends, aligned */
    struct decimal step;     /* RULING_STEP and RULING_MONTHS: edge i is (first + i) × step + origin */
    __int128 first;
    int64_t origin;
    const struct decimal *given; /* RULING_GIVEN */
};

/* Each completes a ruler that has its type and its reach. `name` is the dimension's. The number of cells may
 * be anything: the caller checks it. */
enum status ruler_divide(struct ruler *ruler, const char *name, struct text cells, struct problem *problem);
enum status ruler_step(struct ruler *ruler, const char *name, struct text step, struct problem *problem);
enum status ruler_take_edges(struct ruler *ruler, struct scope *scope, unsigned dim, const cJSON *edges,
                             struct problem *problem);

/* An edge as the dimension's type has it. */
struct edge {
    __int128 key; /* the least at or above it; it may lie beyond all keys */
    bool is_real; /* then it is written as `real`, and else as the value of its key */
    double real;
};

/* Edge 0 begins the first cell, and edge cell_count ends the last. */
struct edge ruler_edge(const struct ruler *ruler, uint64_t at);

/* Whether the range crosses the antimeridian and the edges follow it past 180. */
bool ruler_wraps(const struct ruler *ruler);

/* The longitude that an edge past 180 stands for. */
struct edge edge_unwrap(struct edge edge);

void edge_append(struct buffer *out, enum key_type type, struct edge edge);

#endif
