/* Copies the live points of several levels into one. */
#include "core/forest/lineage.h"

#include <assert.h>

/* The live rows of all parents are numbered in turn. */
struct filling {
    const struct lineage *lineage;
    struct level *level;
    uint32_t *rows;    /* for each number, the row in its parent; NULL if no parent has dead rows */
    uint32_t *origins; /* for each row of the level, its number */
};

static const struct parent *parent_of(const struct lineage *lineage, size_t number)
{
    const struct parent *parent = lineage->parents;
    for (size_t count = lineage->count; count > 1; count -= count / 2)
        parent += parent[count / 2].first <= number ? count / 2 : 0;
    return parent;
}

static enum status list_live_rows(struct filling *filling)
{
    const struct lineage *lineage = filling->lineage;
    uint32_t *rows = filling->rows = memory_alloc(lineage->points * sizeof *rows);
    if (!rows)
        return STATUS_NO_MEMORY;
    for (const struct parent *parent = lineage->parents; parent < lineage->parents + lineage->count; parent++)
        for (uint32_t row = 0; row < parent->view.level->count; row++) {
            if (marks_have(parent->view.dead, row))
                parent->new_rows[row] = ROW_DROPPED;
            else
                *rows++ = row;
        }
    return STATUS_OK;
}

static enum status number_rows(struct filling *filling)
{
    const struct lineage *lineage = filling->lineage;
    bool any_dead = false;
    for (struct parent *parent = lineage->parents; parent < lineage->parents + lineage->count; parent++) {
        any_dead |= parent->view.dead_count > 0;
        parent->new_rows = memory_alloc(parent->view.level->count * sizeof *parent->new_rows);
        if (!parent->new_rows)
            return STATUS_NO_MEMORY;
    }
    filling->origins = memory_alloc(lineage->points * sizeof *filling->origins);
    if (!filling->origins)
        return STATUS_NO_MEMORY;
    for (size_t number = 0; number < lineage->points; number++)
        filling->origins[number] = (uint32_t)number;
    return any_dead ? list_live_rows(filling) : STATUS_OK;
}

/* Changes the parent's codes to those of the dictionary, which so gets only the live tags. */
static enum status recode_tags(const struct view *view, unsigned dim, uint64_t *keys,
                               struct dictionary *dictionary)
{
    uint64_t *codes = memory_zeroed((view->level->tags[dim].count + 1) * sizeof *codes);
    enum status status = codes ? STATUS_OK : STATUS_NO_MEMORY;
    for (size_t i = 0; status == STATUS_OK && i < view_size(view); i++) {
        if (keys[i] != KEY_NONE && codes[keys[i]] == KEY_NONE)
            status = dictionary_add(dictionary, level_tag(view->level, dim, keys[i]), &codes[keys[i]]);
        keys[i] = codes[keys[i]];
    }
    memory_free(codes);
    return status;
}

static enum status fill_column(const struct filling *filling, unsigned dim)
{
    bool is_tag = filling->level->tag_mask >> dim & 1;
    struct dictionary dictionary = {0};
    enum status status = STATUS_OK;
    for (size_t i = 0; status == STATUS_OK && i < filling->lineage->count; i++) {
        const struct parent *parent = &filling->lineage->parents[i];
        const uint64_t *from = parent->view.level->columns[dim];
        uint64_t *to = filling->level->columns[dim] + parent->first;
        size_t count = view_size(&parent->view);
        assert(parent->view.dead_count == 0 || filling->rows);
        if (parent->view.dead_count == 0)
            memcpy(to, from, count * sizeof *to);
        else
            for (size_t at = 0; at < count; at++)
                to[at] = from[filling->rows[parent->first + at]];
        if (is_tag)
            status = recode_tags(&parent->view, dim, to, &dictionary);
    }
    if (status == STATUS_OK && is_tag)
        status = level_take_tags(filling->level, dim, &dictionary);
    dictionary_free(&dictionary);
    return status;
}

static struct records_size measure_records(const struct filling *filling)
{
    struct records_size size = {.serials = SPAN_NOTHING};
    for (size_t i = 0; i < filling->lineage->count; i++) {
        const struct parent *parent = &filling->lineage->parents[i];
        const struct level *level = parent->view.level;
        if (parent->view.dead_count == 0) {
            records_size_add_all(&size, &level->records, level->count);
            continue;
        }
        assert(filling->rows);
        for (size_t at = 0; at < view_size(&parent->view); at++) {
            struct point point;
            records_get(&level->records, filling->rows[parent->first + at], &point);
            records_size_add(&size, &point);
        }
    }
    return size;
}

/* Near points are near in every parent too, so this reads each in nearly the order that it lies in. */
static enum status fill_records(const struct filling *filling)
{
    struct records_size size = measure_records(filling);
    if (records_alloc(&filling->level->records, &size) != STATUS_OK)
        return STATUS_NO_MEMORY;
    for (uint32_t row = 0; row < size.count; row++) {
        size_t number = filling->origins[row];
        const struct parent *parent = parent_of(filling->lineage, number);
        size_t old_row = filling->rows ? filling->rows[number] : number - parent->first;
        struct point point;
        records_get(&parent->view.level->records, old_row, &point);
        records_put(&filling->level->records, row, &point);
        parent->new_rows[old_row] = row;
    }
    return STATUS_OK;
}

enum status lineage_fill(const struct lineage *lineage, struct level *level, unsigned threads)
{
    struct filling filling = {.lineage = lineage, .level = level};
    enum status status = number_rows(&filling);
    for (unsigned d = 0; status == STATUS_OK && d < level->dim_count; d++)
        status = fill_column(&filling, d);
    if (status == STATUS_OK)
        status = level_arrange(level, filling.origins, threads);
    if (status == STATUS_OK)
        status = fill_records(&filling);
    memory_free(filling.rows);
    memory_free(filling.origins);
    return status;
}
