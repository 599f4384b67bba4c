/* Buries a level's rows, and finds the live ones by id. */
#include "core/forest/view.h"

enum { GRAVE_RATIO = 3, PROBES_AT_ONCE = 64 };

void view_ref(const struct view *view)
{
    level_ref(view->level);
    marks_ref(view->dead);
    for (unsigned i = 0; i < view->grave_count; i++)
        level_ref(view->graves[i]);
}

void view_unref(const struct view *view)
{
    level_unref(view->level);
    marks_unref(view->dead);
    for (unsigned i = 0; i < view->grave_count; i++)
        level_unref(view->graves[i]);
}

size_t view_bytes(const struct view *view)
{
    size_t bytes = view->dead ? view->dead->bytes : 0;
    for (unsigned part = 0; part <= view->grave_count; part++)
        bytes += view_part(view, part)->bytes;
    return bytes;
}

/* The logarithmic method again: a new grave takes in those that are not much larger than it. */
static unsigned graves_to_keep(const struct view *view, size_t *size)
{
    unsigned kept = view->grave_count;
    while (kept > 0 && (view->graves[kept - 1]->count <= LEVEL_SCAN_MAX ||
                        view->graves[kept - 1]->count <= GRAVE_RATIO * *size))
        *size += view->graves[--kept]->count;
    return kept;
}

static void fill_grave(struct level *grave, const struct view *view, unsigned kept, const uint32_t *rows,
                       size_t count)
{
    for (unsigned d = 0; d < grave->dim_count; d++) {
        uint64_t *column = grave->columns[d];
        for (size_t i = 0; i < count; i++)
            *column++ = view->level->columns[d][rows[i]];
        for (unsigned g = kept; g < view->grave_count; g++) {
            memcpy(column, view->graves[g]->columns[d], view->graves[g]->count * sizeof *column);
            column += view->graves[g]->count;
        }
    }
}

static enum status bury(struct view *view, const struct schema *schema, const uint32_t *rows, size_t count)
{
    if (count == 0 || count == view_size(view)) {
        view->dead_count += count;
        return STATUS_OK;
    }
    size_t size = count;
    unsigned kept = graves_to_keep(view, &size);
    struct level *grave = NULL;
    struct marks *dead = NULL;
    enum status status = level_alloc(schema, size, &grave);
    if (status == STATUS_OK) {
        fill_grave(grave, view, kept, rows, count);
        status = level_arrange(grave, NULL, 1);
    }
    if (status == STATUS_OK)
        status = level_finish(grave, schema, (struct finish){.threads = 1});
    if (status == STATUS_OK)
        status = marks_add(view->dead, view->level->count, rows, count, &dead);
    if (status != STATUS_OK) {
        level_unref(grave);
        return status;
    }
    while (view->grave_count > kept)
        level_unref(view->graves[--view->grave_count]);
    view->graves[view->grave_count++] = grave;
    marks_unref(view->dead);
    view->dead = dead;
    view->dead_count += count;
    return STATUS_OK;
}

enum status view_bury(struct view *view, const struct schema *schema, struct buffer *rows)
{
    enum status status =
        rows->failed ? STATUS_NO_MEMORY
                     : bury(view, schema, (const uint32_t *)rows->bytes, rows->length / sizeof(uint32_t));
    buffer_free(rows);
    return status;
}

static bool find_from(const struct view *view, const struct id *id, struct probe probe, uint32_t *row)
{
    const struct axis *ids = probe.axis;
    for (size_t rank = probe.rank; axis_may_hold(ids, rank, probe.key) && axis_key(ids, rank) == probe.key;
         rank++) {
        struct point point;
        *row = ids->rows[rank];
        records_get(&view->level->records, *row, &point);
        if (id_equal(id, &point.id))
            return !marks_have(view->dead, *row);
    }
    return false;
}

bool view_find(const struct view *view, const struct id *id, uint32_t *row)
{
    if (view->level->ids.count == 0)
        return false;
    struct probe probe = probe_first(&view->level->ids, id_key(id));
    KERNEL_CALL(axis_search)(&probe, 1);
    return find_from(view, id, probe, row);
}

void view_find_all(const struct view *view, const struct id *ids, size_t count, struct buffer *rows)
{
    for (size_t first = 0; view->level->ids.count > 0 && first < count; first += PROBES_AT_ONCE) {
        struct probe probes[PROBES_AT_ONCE];
        size_t length = count - first < PROBES_AT_ONCE ? count - first : PROBES_AT_ONCE;
        for (size_t i = 0; i < length; i++)
            probes[i] = probe_first(&view->level->ids, id_key(&ids[first + i]));
        KERNEL_CALL(axis_search)(probes, length);
        for (size_t i = 0; i < length; i++) {
            uint32_t row = 0;
            if (find_from(view, &ids[first + i], probes[i], &row))
                buffer_append(rows, &row, sizeof row);
        }
    }
}
