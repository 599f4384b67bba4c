/* Draws rows from whichever structure the planner picks for each shape, and drops the dead ones. */
#include "core/forest/matches.h"

enum status matches_open(struct matches *matches, const struct forest *forest, const struct query *query,
                         struct plan *plan)
{
    matches->forest = forest;
    matches->view = NULL;
    matches->plan = plan;
    matches->next_view = 0;
    matches->source = INDEX_ANY;
    plan_start(plan, forest, query);
    return shapes_open(&matches->shapes, query);
}

void matches_close(struct matches *matches)
{
    shapes_close(&matches->shapes);
}

static enum index_kind choose_source(struct matches *matches)
{
    const struct level *level = matches->view->level;
    const struct query *query = matches->shapes.query;
    const struct level_index *index =
        planner_index(level, query, shape_mask(&matches->shape, level->dim_count));
    matches->index = index;
    if (!index || index->quad)
        return index ? INDEX_QUAD : INDEX_KD;
    ranks_find(level, &index->spec, &matches->shape.box, &matches->ranks, matches->plan);
    return query->index == INDEX_RANGE || planner_lists_by_range(level, index, &matches->ranks, matches->plan)
               ? INDEX_RANGE
               : INDEX_KD;
}

static bool start_next_shape(struct matches *matches)
{
    while (!shapes_next(&matches->shapes, &matches->shape)) {
        if (matches->next_view == matches->forest->view_count)
            return false;
        matches->view = &matches->forest->views[matches->next_view++];
        shapes_enter(&matches->shapes, matches->view->level);
    }
    matches->source = choose_source(matches);
    plan_note(matches->plan, matches->forest, matches->view->level, matches->source);
    matches->resume = 0;
    matches->next_piece = 0;
    matches->piece_count = 0;
    if (matches->source == INDEX_KD)
        walk_start(&matches->walk, &matches->view->level->kd, &matches->shape);
    return true;
}

static struct piece *current_piece(struct matches *matches)
{
    if (matches->next_piece == matches->piece_count) {
        matches->piece_count = KERNEL_CALL(walk_next)(&matches->walk);
        matches->next_piece = 0;
        matches->plan->visited += matches->walk.visited;
        matches->walk.visited = 0;
    }
    return matches->piece_count > 0 ? &matches->walk.pieces[matches->next_piece] : NULL;
}

static size_t list_from_kd(struct matches *matches)
{
    uint32_t *rows = matches->rows;
    size_t count = 0;
    for (struct piece *piece; count + 64 <= MATCHES_ROWS_MAX && (piece = current_piece(matches));) {
        uint32_t first = piece->rows.first;
        uint32_t length = piece->rows.end - first < 64 ? piece->rows.end - first : 64;
        uint64_t mask =
            marks_alive(matches->view->dead, first, length) & (piece->mask ? piece->mask : UINT64_MAX);
        if (mask == UINT64_MAX) {
            for (uint32_t i = 0; i < 64; i++)
                rows[count + i] = first + i;
            count += 64;
        } else {
            for (; mask != 0; mask &= mask - 1)
                rows[count++] = first + bits_lowest(mask);
        }
        piece->rows.first += length;
        matches->next_piece += piece->rows.first == piece->rows.end;
    }
    return count;
}

static size_t list_from_range(struct matches *matches)
{
    const struct level_index *index = matches->index;
    struct rank_box *ranks = &matches->ranks;
    uint32_t *rows = matches->rows;
    size_t count = 0;
    if (index->range)
        count = KERNEL_CALL(rangetree_report)(index->range, ranks, rows, MATCHES_ROWS_MAX,
                                              &matches->plan->visited);
    else
        while (count < MATCHES_ROWS_MAX && ranks->first[0] < ranks->end[0])
            rows[count++] = ranks->first[0]++;
    const struct axis *last = &matches->view->level->axes[index->spec.dims[index->spec.dim_count - 1]];
    for (size_t i = 0; i < count; i++)
        rows[i] = last->rows[rows[i]];
    return count;
}

/* 0 once the shape has no more. */
static size_t list_from_source(struct matches *matches)
{
    if (matches->source == INDEX_KD)
        return list_from_kd(matches);
    for (;;) {
        size_t listed = matches->source == INDEX_RANGE
                            ? list_from_range(matches)
                            : quadtree_report(matches->index->quad, &matches->shape.box, &matches->resume,
                                              matches->rows, MATCHES_ROWS_MAX, &matches->plan->visited);
        size_t alive = 0;
        for (size_t i = 0; i < listed; i++) {
            uint32_t row = matches->rows[i];
            matches->rows[alive] = row;
            alive += !marks_have(matches->view->dead, row);
        }
        if (alive > 0 || listed == 0)
            return alive;
    }
}

size_t matches_next(struct matches *matches)
{
    while (matches->source != INDEX_ANY || start_next_shape(matches)) {
        size_t count = list_from_source(matches);
        if (count > 0)
            return count;
        matches->source = INDEX_ANY;
    }
    return 0;
}
