/* A ranking: the first so many points of an order, kept while candidates are offered in any order.
 *
 * Every order is reduced to one number for each point, its standing, which ascends and means the same in all
 * levels of the forest; ties go by serial. */
#ifndef RANGED_CORE_FOREST_RANKING_H
#define RANGED_CORE_FOREST_RANKING_H

#include "core/forest/forest_views.h"
#include "core/forest/report.h"

#define STANDING_NONE UINT64_MAX /* of a point with no value */

struct candidate {
    uint64_t standing;
    struct hit hit;
};

/* A place in the order; only what lies past it is wanted. */
struct threshold {
    bool is_set;
    uint64_t standing, serial;
};

enum { TAG_STANDINGS = 64 };

struct ranking {
    const struct forest *forest;
    struct order order;
    struct plane plane; /* the dimensions that the order reads; unless by distance, one twice */
    bool by_tag;
    struct candidate *heap; /* the last in the order is on top; the caller's memory */
    size_t count, wanted;
    uint64_t cutoff;                               /* no greater standing can get in */
    struct candidate tag_standings[TAG_STANDINGS]; /* a cache; hit.row is the code */
};

void ranking_init(struct ranking *ranking, const struct forest *forest, const struct order *order);

/* Empties it. `heap` has room for `wanted`, which is not 0. */
void ranking_start(struct ranking *ranking, struct candidate *heap, size_t wanted);

struct threshold ranking_threshold(const struct ranking *ranking, const struct place *place);

static inline uint64_t key_standing(enum sort sort, uint64_t key)
{
    return sort == SORT_DESCENDING ? ~key : key - 1;
}

/* The slow half of ranking_standing(). */
uint64_t ranking_tag_position(struct ranking *ranking, const struct level *level, uint64_t code);

/* The standing of a key of the sorted dimension in this level, or of a distance's key. */
static inline uint64_t ranking_standing(struct ranking *ranking, const struct level *level, uint64_t key)
{
    if (ranking->by_tag && key != KEY_NONE)
        key = ranking_tag_position(ranking, level, key);
    return key_standing(ranking->order.sort, key);
}

static inline uint64_t hit_serial(struct hit hit)
{
    return records_serial(&hit.level->records, hit.row);
}

static inline bool threshold_admits(const struct threshold *threshold, struct candidate candidate)
{
    if (!threshold->is_set || candidate.standing != threshold->standing)
        return !threshold->is_set || candidate.standing > threshold->standing;
    return hit_serial(candidate.hit) > threshold->serial;
}

/* False if the ranking is full of better ones. */
bool ranking_offer(struct ranking *ranking, struct candidate candidate);

/* Sorts the heap into the order, which ends the offers. */
void ranking_finish(struct ranking *ranking);

#endif
