/* A bounded heap of candidates. */
#include "core/forest/ranking.h"

void ranking_init(struct ranking *ranking, const struct forest *forest, const struct order *order)
{
    ranking->forest = forest;
    ranking->order = *order;
    ranking->plane = order->sort == SORT_DISTANCE ? region_plane(order->centre)
                                                  : (struct plane){.dims = {order->dim, order->dim}};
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

/* A small heap is kept as a list in descending order, which is a heap too: a step along it costs less than
 * guessing wrong at each fork, and it needs no sorting at the end. */
enum { LIST_MAX = 24 };

static void list_append(struct candidate *list, size_t at, struct candidate candidate)
{
    for (; at > 0 && comes_before(&list[at - 1], &candidate); at--)
        list[at] = list[at - 1];
    list[at] = candidate;
}

static void list_replace_top(struct candidate *list, size_t count, struct candidate candidate)
{
    size_t at = 0;
    for (; at + 1 < count && comes_before(&candidate, &list[at + 1]); at++)
        list[at] = list[at + 1];
    list[at] = candidate;
}

static void heap_append(struct candidate *heap, size_t at, struct candidate candidate)
{
    for (; at > 0 && comes_before(&heap[(at - 1) / 2], &candidate); at = (at - 1) / 2)
        heap[at] = heap[(at - 1) / 2];
    heap[at] = candidate;
}

static void heap_replace_top(struct candidate *heap, size_t count, struct candidate candidate)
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
    bool is_list = ranking->wanted <= LIST_MAX;
    if (ranking->count < ranking->wanted)
        (is_list ? list_append : heap_append)(heap, ranking->count++, candidate);
    else if (comes_before(&candidate, &heap[0]))
        (is_list ? list_replace_top : heap_replace_top)(heap, ranking->count, candidate);
    else
        return false;
    if (ranking->count == ranking->wanted)
        ranking->cutoff = heap[0].standing;
    return true;
}

void ranking_finish(struct ranking *ranking)
{
    struct candidate *heap = ranking->heap;
    bool is_list = ranking->wanted <= LIST_MAX;
    for (size_t first = 0, count = ranking->count; count-- > first + 1;) {
        struct candidate last = heap[first];
        if (is_list)
            heap[first++] = heap[count];
        else
            heap_replace_top(heap, count, heap[count]);
        heap[count] = last;
    }
}
