/* A bounded heap of candidates. */
#include "core/forest/ranking.h"

void ranking_init(struct ranking *ranking, const struct forest *forest, const struct order *order)
{
    ranking->forest = forest;
    ranking->order = *order;
    ranking->by_tag = order->sort != SORT_DISTANCE && forest->schema.dims[order->dim].type == TYPE_TAG;
    if (ranking->by_tag)
        memset(ranking->tag_standings, 0, sizeof ranking->tag_standings);
}

void ranking_start(struct ranking *ranking, struct candidate *heap, size_t wanted)
{
    ranking->heap = heap;
    ranking->count = 0;
    ranking->wanted = wanted;
    ranking->cutoff = STANDING_NONE;
}

/* A key for a tag that holds across the forest: the sum of its ranks in all levels ascends as the text does.
 * A text that no level has, as a cursor's may be, falls between its neighbours. */
static uint64_t tag_position(const struct ranking *ranking, struct text tag)
{
    uint64_t ranks = 0;
    bool anywhere = false;
    for (size_t i = 0; i < ranking->forest->view_count; i++) {
        bool present = false;
        ranks += level_tag_rank(ranking->forest->views[i].level, ranking->order.dim, tag, &present);
        anywhere |= present;
    }
    return KEY_MIN + 2 * ranks + anywhere;
}

uint64_t ranking_tag_position(struct ranking *ranking, const struct level *level, uint64_t code)
{
    struct candidate *cached = &ranking->tag_standings[code % TAG_STANDINGS];
    if (cached->hit.level != level || cached->hit.row != code)
        *cached = (struct candidate){tag_position(ranking, level_tag(level, ranking->order.dim, code)),
                                     {level, (uint32_t)code}};
    return cached->standing;
}

struct threshold ranking_threshold(const struct ranking *ranking, const struct place *place)
{
    if (!place)
        return (struct threshold){0};
    uint64_t key = ranking->by_tag && place->key != KEY_NONE ? tag_position(ranking, place->tag) : place->key;
    return (struct threshold){true, key_standing(ranking->order.sort, key), place->serial};
}

static inline bool comes_before(const struct candidate *a, const struct candidate *b)
{
    return a->standing != b->standing ? a->standing < b->standing : hit_serial(a->hit) < hit_serial(b->hit);
}

/* Puts the candidate in the place of the top. */
static void sift_down(struct candidate *heap, size_t count, struct candidate candidate)
{
    size_t at = 0;
    for (size_t child = 1; child < count; child = 2 * at + 1) {
        child += child + 1 < count && comes_before(&heap[child], &heap[child + 1]);
        if (!comes_before(&candidate, &heap[child]))
            break;
        heap[at] = heap[child];
        at = child;
    }
    heap[at] = candidate;
}

bool ranking_offer(struct ranking *ranking, struct candidate candidate)
{
    struct candidate *heap = ranking->heap;
    if (ranking->count < ranking->wanted) {
        size_t at = ranking->count++;
        for (; at > 0 && comes_before(&heap[(at - 1) / 2], &candidate); at = (at - 1) / 2)
            heap[at] = heap[(at - 1) / 2];
        heap[at] = candidate;
    } else if (comes_before(&candidate, &heap[0])) {
        sift_down(heap, ranking->count, candidate);
    } else {
        return false;
    }
    if (ranking->count == ranking->wanted)
        ranking->cutoff = heap[0].standing;
    return true;
}

void ranking_finish(struct ranking *ranking)
{
    for (size_t count = ranking->count; count-- > 1;) {
        struct candidate last = ranking->heap[0];
        sift_down(ranking->heap, count, ranking->heap[count]);
        ranking->heap[count] = last;
    }
}
