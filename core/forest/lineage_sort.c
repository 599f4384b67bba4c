/* A merge sort whose runs are the parents' axes. An older parent has the lesser serials, so it wins ties. */
#include "core/forest/lineage.h"

bool lineage_has_axes(const struct lineage *lineage, unsigned dim)
{
    for (size_t i = 0; i < lineage->count; i++)
        if (lineage->parents[i].view.level->axes[dim].count == 0)
            return false;
    return true;
}

struct sorting {
    unsigned dim;
    const uint64_t *column;
    struct pairs buffers[2];
};

/* A sweep along one dimension keeps to a few leaves at a time, so these reads mostly hit the cache. */
static void copy_run(const struct sorting *sorting, const struct parent *parent, struct pairs run)
{
    const uint32_t *rows = parent->view.level->axes[sorting->dim].rows;
    for (size_t rank = 0, count = 0; count < run.count; rank++) {
        run.rows[count] = parent->new_rows[rows[rank]];
        count += run.rows[count] != ROW_DROPPED;
    }
    for (size_t i = 0; i < run.count; i++)
        run.keys[i] = sorting->column[run.rows[i]];
}

/* Each step waits for the one before, so it works from both ends at once for as long as no run can end. */
static void merge_runs(struct pairs from, size_t middle, struct pairs to)
{
    size_t left = 0;
    size_t right = middle;
    size_t left_end = middle;
    size_t right_end = from.count;
    size_t front = 0;
    size_t back = from.count;
    while (left < left_end && right < right_end) {
        size_t steps = left_end - left < right_end - right ? left_end - left : right_end - right;
        while (steps-- > 0) {
            size_t takes_right = from.keys[right] < from.keys[left];
            size_t at = left + ((right - left) & -takes_right);
            to.keys[front] = from.keys[at];
            to.rows[front++] = from.rows[at];
            right += takes_right;
            left += 1 - takes_right;
            size_t takes_left = from.keys[left_end - 1] > from.keys[right_end - 1];
            at = right_end - 1 - ((right_end - left_end) & -takes_left);
            to.keys[--back] = from.keys[at];
            to.rows[back] = from.rows[at];
            left_end -= takes_left;
            right_end -= 1 - takes_left;
        }
    }
    size_t rest = left < left_end ? left : right;
    memcpy(to.keys + front, from.keys + rest, (back - front) * sizeof *to.keys);
    memcpy(to.rows + front, from.rows + rest, (back - front) * sizeof *to.rows);
}

/* Leaves the rows of `count` parents, which end at `end`, in one of the buffers. */
static void sort_parents(const struct sorting *sorting, const struct parent *parents, size_t count,
                         size_t end, unsigned buffer)
{
    size_t first = parents[0].first;
    struct pairs to = pairs_slice(&sorting->buffers[buffer], first, end - first);
    if (count == 1) {
        copy_run(sorting, parents, to);
        return;
    }
    size_t older = 1;
    while (older + 1 < count && parents[older].first + parents[older + 1].first < first + end)
        older++;
    sort_parents(sorting, parents, older, parents[older].first, !buffer);
    sort_parents(sorting, parents + older, count - older, end, !buffer);
    merge_runs(pairs_slice(&sorting->buffers[!buffer], first, end - first), parents[older].first - first, to);
}

enum status lineage_sort(const struct lineage *lineage, unsigned dim, const uint64_t *column,
                         const struct pairs *sorted)
{
    struct sorting sorting = {dim, column, {*sorted}};
    if (pairs_alloc(&sorting.buffers[1], lineage->count > 1 ? sorted->count : 0) != STATUS_OK)
        return STATUS_NO_MEMORY;
    sort_parents(&sorting, lineage->parents, lineage->count, sorted->count, 0);
    pairs_free(&sorting.buffers[1]);
    return STATUS_OK;
}
