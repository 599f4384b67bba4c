/* A forest and a plain list of the same points, changed together at random, to hold one against the other. */
#ifndef RANGED_TESTS_SUPPORT_TWIN_H
#define RANGED_TESTS_SUPPORT_TWIN_H

#include "core/base/cpu.h"
#include "core/base/memory.h"
#include "core/forest/batch.h"
#include "core/forest/merge.h"
#include "core/forest/query.h"
#include "tests/support/random.h"

enum { TWIN_KINDS = 11, TWIN_TAGS = 40, TWIN_ASKED_TAGS = 4 };

struct twin {
    struct random random;
    const char *kind; /* a letter for each dimension's values */
    struct schema schema;
    struct forest *forest;
    struct batch history; /* every point ever inserted; its row is its serial */
    bool *alive;
    struct merge *merge; /* built, and waiting while other writes go on */
};

/* A query with what it borrows. */
struct question {
    struct query query;
    struct text tags[DIMS_MAX][TWIN_ASKED_TAGS];
    struct region *circle;
    double radius;
};

/* Kinds below TWIN_KINDS differ in dimensions, values, ids and indexes. */
void twin_start(struct twin *twin, unsigned kind);
void twin_free(struct twin *twin);

/* A random insert, deletion or step of a merge. After a failure, both sides are as they were. */
enum status twin_write(struct twin *twin, size_t most_points);

/* The first two dimensions' circle around a random place; NULL if they make no plane. */
struct region *twin_circle(struct twin *twin, double radius);

/* Random conditions, now and then with a circle. */
void twin_ask(struct twin *twin, struct question *question);
void question_free(struct question *question);

/* By the plain list: whether the point with this serial is alive and matches. */
bool twin_matches(const struct twin *twin, const struct question *question, size_t serial);

#endif
