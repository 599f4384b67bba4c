/* Draws rows from whichever structure the planner picks for each shape, and drops the dead ones. */
#include "core/forest/matches.h"

enum status matches_open(struct matches *matches, const struct forest *forest, const struct query *query,
                         struct plan *plan)
{
    matches->forest = forest;
    matches->view = NULL;
    matches->plan = plan;
    matches->next_view = 0;
    matches->has_shape = false;
    plan_start(plan, forest, query);
    return shapes_open(&matches->shapes, query);
}

void matches_close(struct matches *matches)
{
    shapes_close(&matches->shapes);
}

static bool start_next_shape(struct matches *matches)
{
    while (!shapes_next(&matches->shapes, &matches->shape)) {
        if (matches->next_view == matches->forest->view_count)
            return false;
        matches->view = &matches->forest->views[matches->next_view++];
        shapes_enter(&matches->shapes, matches->view->level);
    }
    static const enum index_kind KINDS[] = {
        [LIST_KD] = INDEX_KD, [LIST_AXIS] = INDEX_RANGE, [LIST_TREE] = INDEX_RANGE, [LIST_QUAD] = INDEX_QUAD};
    const struct level *level = matches->view->level;
    planner_listing(level, matches->shapes.query, &matches->shape, &matches->choice, matches->plan);
    plan_note(matches->plan, matches->forest, level, KINDS[matches->choice.way]);
    matches->resume = 0;
    matches->next_piece = 0;
    return true;
}

static struct piece *current_piece(struct matches *matches)
{
    struct listing_choice *choice = &matches->choice;
    if (matches->next_piece == choice->piece_count) {
        choice->piece_count = KERNEL_CALL(walk_next)(&choice->walk);
        matches->next_piece = 0;
        matches->plan->visited += choice->walk.visited;
        choice->walk.visited = 0;
    }
    return choice->piece_count > 0 ? &choice->walk.pieces[matches->next_piece] : NULL;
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
        if (mask == bits_below(length)) {
            uint32_t *run = rows + count;
            for (uint32_t i = 0; i < 64; i++) /* a fixed count, to be vectorised */
                run[i] = first + i;
            count += length;
        } else {
            for (; mask != 0; mask &= mask - 1)
                rows[count++] = first + bits_lowest(mask);
        }
        piece->rows.first += length;
        matches->next_piece += piece->rows.first == piece->rows.end;
    }
    return count;
}

/* Lists rows of the range index, which in going along an axis need not be in the box. */
static size_t list_from_range(struct matches *matches)
{
    struct listing_choice *choice = &matches->choice;
    const struct axis *axis = &matches->view->level->axes[choice->index->spec.dims[choice->place]];
    uint32_t *rows = matches->rows;
    if (choice->way == LIST_TREE) {
        size_t count = KERNEL_CALL(rangetree_report)(choice->index->range, &choice->ranks, rows,
                                                     MATCHES_ROWS_MAX, &matches->plan->visited);
        for (size_t i = 0; i < count; i++)
            rows[i] = axis->rows[rows[i]];
        return count;
    }
    uint32_t *first = &choice->ranks.first[choice->place];
    uint32_t left = choice->ranks.end[choice->place] - *first;
    uint32_t count = left < MATCHES_ROWS_MAX ? left : MATCHES_ROWS_MAX;
    memcpy(rows, axis->rows + *first, count * sizeof *rows);
    *first += count;
    matches->plan->visited += count;
    return count;
}

static size_t keep_in_box(struct matches *matches, size_t count)
{
    const struct level *level = matches->view->level;
    unsigned walked = matches->choice.index->spec.dims[matches->choice.place];
    uint32_t *rows = matches->rows;
    for (unsigned mask = shape_mask(&matches->shape, level->dim_count) & ~(1U << walked); mask != 0;
         mask &= mask - 1) {
        const uint64_t *column = level->columns[bits_lowest(mask)];
        struct span span = matches->shape.box.spans[bits_lowest(mask)];
        for (size_t i = 0; i < count; i++)
            prefetch(column + rows[i]);
        size_t kept = 0;
        for (size_t i = 0; i < count; i++) {
            uint32_t row = rows[i];
            rows[kept] = row;
            kept += column[row] - span.lo <= span.hi - span.lo;
        }
        count = kept;
    }
    return count;
}

static size_t keep_alive(struct matches *matches, size_t count)
{
    size_t kept = 0;
    for (size_t i = 0; i < count; i++) {
        uint32_t row = matches->rows[i];
        matches->rows[kept] = row;
        kept += !marks_have(matches->view->dead, row);
    }
    return kept;
}

/* 0 once the shape has no more. */
static size_t list_shape(struct matches *matches)
{
    enum listing way = matches->choice.way;
    if (way == LIST_KD)
        return list_from_kd(matches);
    for (;;) {
        size_t listed = way == LIST_QUAD ? quadtree_report(matches->choice.index->quad, &matches->shape.box,
                                                           &matches->resume, matches->rows, MATCHES_ROWS_MAX,
                                                           &matches->plan->visited)
                                         : list_from_range(matches);
        size_t kept = keep_alive(matches, way == LIST_AXIS ? keep_in_box(matches, listed) : listed);
        if (kept > 0 || listed == 0)
            return kept;
    }
}

size_t matches_next(struct matches *matches)
{
    while (matches->has_shape || start_next_shape(matches)) {
        size_t count = list_shape(matches);
        matches->has_shape = count > 0;
        if (count > 0)
            return count;
    }
    return 0;
}
