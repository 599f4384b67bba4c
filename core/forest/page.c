/* Where the sorted dimension has an axis, a page is read off it. If too few of the rows there match, or there
 * is no axis, the kd-trees are searched best first. */
#include "core/forest/page.h"

#include "core/forest/frontier.h"
#include "core/forest/planner.h"

/* How many rows of an axis are looked at before the kd-tree takes over: so many for each that is wanted, and
 * some more. A row costs about a twentieth of a leaf. */
enum { AXIS_ROWS_EACH = 32, AXIS_ROWS_MORE = 2048 };

struct paging {
    struct ranking *ranking;
    const struct place *after;
    struct threshold threshold;
    enum index_kind forced;
    struct plan *plan;
    struct frontier frontier;
};

struct axis_walk {
    struct ranking *ranking;
    struct hunt *hunt;
    const struct axis *axis;
    uint32_t tests;
    size_t budget;
    bool complete; /* nothing further along can get in */
};

static uint32_t rank_of(struct probe probe, struct plan *plan)
{
    plan->visited += KERNEL_CALL(axis_search)(&probe, 1);
    return probe.rank;
}

/* Skips the part of a tie, whose ranks are in the order of serials, that is not past the threshold. */
static uint32_t skip_passed(const struct axis_walk *walk, struct run tie, uint64_t standing)
{
    while (tie.first < tie.end) {
        uint32_t middle = tie.first + (tie.end - tie.first) / 2;
        struct candidate candidate = {standing, {walk->hunt->view->level, walk->axis->rows[middle]}};
        if (threshold_admits(&walk->hunt->after, candidate))
            tie.end = middle;
        else
            tie.first = middle + 1;
    }
    return tie.first;
}

/* Offers a run of equal keys, until the walk is complete or its budget is spent. */
static void offer_tie(struct axis_walk *walk, struct run tie)
{
    struct hunt *hunt = walk->hunt;
    const struct level *level = hunt->view->level;
    uint64_t standing = ranking_standing(walk->ranking, level, axis_key(walk->axis, tie.first));
    walk->complete = standing > walk->ranking->cutoff;
    for (uint32_t rank = skip_passed(walk, tie, standing); rank < tie.end && !walk->complete; rank++) {
        struct candidate candidate = {standing, {level, walk->axis->rows[rank]}};
        struct run row = {candidate.hit.row, candidate.hit.row + 1};
        if (KERNEL_CALL(kdtree_match)(&level->kd, &hunt->shape, walk->tests, row,
                                      marks_alive(hunt->view->dead, row.first, 1)))
            walk->complete = !ranking_offer(walk->ranking, candidate);
        if (--walk->budget == 0) {
            hunt->after = (struct threshold){true, standing, hit_serial(candidate.hit)};
            return;
        }
    }
}

/* The ranks that share a key with the first of these, or with the last. */
static struct run end_tie(const struct axis *axis, struct run ranks, bool descending, struct plan *plan)
{
    uint32_t rank = descending ? ranks.end - 1 : ranks.first;
    uint64_t key = axis_key(axis, rank);
    if (ranks.end - ranks.first == 1 || axis_key(axis, descending ? rank - 1 : rank + 1) != key)
        return (struct run){rank, rank + 1};
    return descending ? (struct run){rank_of(probe_first(axis, key), plan), ranks.end}
                      : (struct run){ranks.first, rank_of(probe_end(axis, key), plan)};
}

/* False if the budget ran out; then the hunt's threshold has moved past what was offered. */
static bool walk_axis(struct paging *paging, struct hunt *hunt, const struct axis *axis)
{
    const struct order *order = &paging->ranking->order;
    const struct shape *shape = &hunt->shape;
    size_t budget = paging->ranking->wanted * AXIS_ROWS_EACH + AXIS_ROWS_MORE;
    struct axis_walk walk = {.ranking = paging->ranking, .hunt = hunt, .axis = axis, .budget = budget};
    walk.tests =
        shape_tests(shape, 0) | (shape_mask(shape, hunt->view->level->dim_count) & ~(1U << order->dim));
    struct span span = shape->box.spans[order->dim];
    struct run ranks = {rank_of(probe_first(axis, span.lo), paging->plan),
                        rank_of(probe_end(axis, span.hi), paging->plan)};
    bool descending = order->sort == SORT_DESCENDING;
    while (ranks.first < ranks.end && !walk.complete && walk.budget > 0) {
        struct run tie = end_tie(axis, ranks, descending, paging->plan);
        offer_tie(&walk, tie);
        ranks = descending ? (struct run){ranks.first, tie.first} : (struct run){tie.end, ranks.end};
    }
    paging->plan->visited += budget - walk.budget;
    return walk.complete || walk.budget > 0;
}

static void run_hunt(struct paging *paging, struct hunt *hunt)
{
    const struct level *level = hunt->view->level;
    const struct order *order = &paging->ranking->order;
    bool has_axis =
        order->sort != SORT_DISTANCE && level->axes[order->dim].count > 0 && paging->forced != INDEX_KD;
    bool done = has_axis && walk_axis(paging, hunt, &level->axes[order->dim]);
    if (!done)
        frontier_add(&paging->frontier, hunt);
    plan_note(paging->plan, paging->ranking->forest, level, done ? INDEX_RANGE : INDEX_KD);
}

/* False if nothing is left of the hunt. */
static bool narrow(struct hunt *hunt, unsigned dim, struct span span)
{
    struct span *own = &hunt->shape.box.spans[dim];
    *own = span_intersect(*own, span);
    return !span_is_empty(span_intersect(*own, kdtree_cell(&hunt->view->level->kd, KDTREE_ROOT)[dim]));
}

/* The level's keys from that of the place on, in the order; for a tag, perhaps one more. */
static struct span keys_from_place(const struct paging *paging, const struct level *level)
{
    const struct order *order = &paging->ranking->order;
    if (!paging->after)
        return SPAN_ALL;
    uint64_t key = paging->after->key;
    if (paging->ranking->by_tag)
        key = texts_rank(&level->tags[order->dim], paging->after->tag) + 1;
    return order->sort == SORT_ASCENDING ? (struct span){key, KEY_MAX} : (struct span){KEY_MIN, key};
}

/* Points with all their values make one hunt, and those that first lack one on each dimension another. */
static void hunt_shape(struct paging *paging, struct hunt *hunt)
{
    const struct order *order = &paging->ranking->order;
    const struct level *level = hunt->view->level;
    bool by_distance = order->sort == SORT_DISTANCE;
    for (unsigned i = 0; i < (by_distance ? 2U : 1U); i++) {
        unsigned dim = by_distance ? region_plane(order->centre).dims[i] : order->dim;
        if (kdtree_cell(&level->kd, KDTREE_ROOT)[dim].lo == KEY_NONE) {
            struct hunt lacking = *hunt;
            if (narrow(&lacking, dim, (struct span){KEY_NONE, KEY_NONE}))
                run_hunt(paging, &lacking);
        }
        if (!narrow(hunt, dim, level->extents[dim]))
            return;
    }
    hunt->has_values = true;
    if (paging->after && paging->after->key == KEY_NONE)
        return;
    if (by_distance || narrow(hunt, order->dim, keys_from_place(paging, level)))
        run_hunt(paging, hunt);
}

void page_find(struct ranking *ranking, struct shapes *shapes, const struct place *after, struct plan *plan)
{
    struct paging paging;
    paging.ranking = ranking;
    paging.after = after;
    paging.threshold = ranking_threshold(ranking, after);
    paging.forced = shapes->query->index;
    paging.plan = plan;
    frontier_start(&paging.frontier, ranking, &plan->visited);
    for (size_t i = 0; i < ranking->forest->view_count; i++) {
        struct hunt hunt = {.view = &ranking->forest->views[i]};
        shapes_enter(shapes, hunt.view->level);
        while (shapes_next(shapes, &hunt.shape)) {
            hunt.has_values = false;
            hunt.after = paging.threshold;
            hunt_shape(&paging, &hunt);
        }
    }
    frontier_finish(&paging.frontier);
    ranking_finish(ranking);
}
