/* Builds a level's indexes, in two rounds of parts that are independent of each other: first the axes and the
 * totals, then the trees. */
#include "core/base/parallel.h"
#include "core/forest/level.h"

struct finishing {
    struct level *level;
    const struct schema *schema;
    unsigned axis_mask;
    const _Atomic bool *stop;
};

static bool is_stopped(const struct finishing *finishing)
{
    return finishing->stop && atomic_load(finishing->stop);
}

/* Lets a page of a sorted report begin in the middle of a tie without looking at the rest of it. */
static enum status order_ties(const struct pairs *sorted, const struct records *records)
{
    for (size_t first = 0, end = 0; first < sorted->count; first = end) {
        while (first + 1 < sorted->count && sorted->keys[first] != sorted->keys[first + 1])
            first++;
        end = pairs_run_end(sorted, first);
        struct pairs tie = pairs_slice(sorted, first, end - first);
        uint64_t key = tie.keys[0];
        for (size_t i = 0; i < tie.count; i++)
            tie.keys[i] = packed_get(&records->serials, tie.rows[i]);
        if (pairs_sort(&tie) != STATUS_OK)
            return STATUS_NO_MEMORY;
        for (size_t i = 0; i < tie.count; i++)
            tie.keys[i] = key;
    }
    return STATUS_OK;
}

static enum status build_axis(struct axis *axis, const uint64_t *column, bool are_floats, size_t count,
                              const struct records *tie_breaker)
{
    struct pairs sorted;
    enum status status = pairs_alloc(&sorted, count);
    if (status == STATUS_OK)
        status = pairs_sort_column(column, are_floats, &sorted);
    if (status == STATUS_OK && tie_breaker)
        status = order_ties(&sorted, tie_breaker);
    if (status == STATUS_OK)
        status = axis_build(axis, column, &sorted);
    pairs_free(&sorted);
    return status;
}

/* Part d is dimension d, and the part after those is the ids. */
static enum status build_column(void *context, size_t part)
{
    const struct finishing *finishing = context;
    struct level *level = finishing->level;
    const struct records *records = &level->records;
    if (is_stopped(finishing))
        return STATUS_UNAVAILABLE;
    if (part == level->dim_count)
        return records->id_keys ? build_axis(&level->ids, records->id_keys, false, level->count, NULL)
                                : STATUS_OK;
    enum key_type type = finishing->schema->dims[part].type;
    if (type != TYPE_TAG &&
        totals_build(&level->totals[part], &level->kd, (unsigned)part, type_is_float(type)) != STATUS_OK)
        return STATUS_NO_MEMORY;
    if (!(finishing->axis_mask >> part & 1))
        return STATUS_OK;
    return build_axis(&level->axes[part], level->columns[part], type_is_float(type), level->count,
                      records->serials.bytes ? records : NULL);
}

static enum status build_tree(void *context, size_t part)
{
    const struct finishing *finishing = context;
    struct level *level = finishing->level;
    struct level_index *index = &level->indexes[part];
    const struct index_spec *spec = &index->spec;
    if (is_stopped(finishing))
        return STATUS_UNAVAILABLE;
    if (spec->kind == INDEX_QUAD)
        return quadtree_build(level->columns, level->count, spec->dims, spec->dim_count, &index->quad);
    const struct axis *axes[DIMS_MAX];
    for (unsigned j = 0; j < spec->dim_count; j++)
        axes[j] = &level->axes[spec->dims[j]];
    return spec->dim_count > 1 ? rangetree_build(axes, spec->dim_count, &index->range) : STATUS_OK;
}

static size_t measure(const struct level *level)
{
    size_t bytes = memory_size(level) + memory_size(level->kd.cells) + records_bytes(&level->records) +
                   axis_bytes(&level->ids);
    for (unsigned d = 0; d < level->dim_count; d++)
        bytes += memory_size(level->columns[d]) + axis_bytes(&level->axes[d]) +
                 memory_size(level->totals[d].running) + texts_bytes(&level->tags[d]);
    for (unsigned i = 0; i < level->index_count; i++)
        bytes += level->indexes[i].quad ? quadtree_bytes(level->indexes[i].quad)
                                        : memory_size(level->indexes[i].range);
    return bytes;
}

enum status level_finish(struct level *level, const struct schema *schema, unsigned threads,
                         const _Atomic bool *stop)
{
    struct finishing finishing = {.level = level, .schema = schema, .stop = stop};
    level->index_count = level->count > LEVEL_SCAN_MAX ? schema->index_count : 0;
    for (unsigned i = 0; i < level->index_count; i++) {
        level->indexes[i] =
            (struct level_index){.spec = schema->indexes[i], .mask = index_spec_mask(&schema->indexes[i])};
        if (schema->indexes[i].kind == INDEX_RANGE)
            finishing.axis_mask |= level->indexes[i].mask;
    }
    if (level->count < PARALLEL_ROWS_MIN)
        threads = 1;
    enum status status = parallel_for(level->dim_count + 1, threads, build_column, &finishing);
    if (status == STATUS_OK)
        status = parallel_for(level->index_count, threads, build_tree, &finishing);
    for (unsigned i = level->index_count; i-- > 0;)
        if (level->indexes[i].range)
            level->axes[level->indexes[i].spec.dims[0]].sequel = rangetree_entrance(level->indexes[i].range);
    level->bytes = measure(level);
    return status;
}
