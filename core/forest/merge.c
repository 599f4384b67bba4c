/* Builds one level from the live points of several, and puts it in their place. */
#include "core/forest/linking.h"
#include "core/forest/merge_choice.h"

struct source {
    struct view view; /* as it was when claimed */
    size_t offset;    /* the live rows of the sources before it */
};

struct merge {
    struct schema schema;
    size_t points;
    struct level *level;
    struct level *older; /* what the level will link to, or NULL */
    /* The live rows of all sources are numbered in turn. rows[] has the row in its source for each number, or
     * is NULL if no source has dead rows; origins[] has the number for each row of the new level. */
    uint32_t *rows;
    uint32_t *origins;
    size_t source_count;
    struct source sources[];
};

enum status merge_claim(const struct forest *forest, struct merge_policy policy, struct merge **merge)
{
    struct merge_choice choice = merge_choose(forest, policy);
    *merge = NULL;
    if (choice.count == 0)
        return STATUS_OK;
    struct merge *made = *merge = memory_alloc(sizeof *made + choice.count * sizeof *made->sources);
    if (!made)
        return STATUS_NO_MEMORY;
    *made = (struct merge){.schema = forest->schema, .source_count = choice.count};
    struct level *older = linking_target(forest, choice.first);
    made->older = older ? level_ref(older) : NULL;
    for (size_t i = 0; i < choice.count; i++) {
        const struct view *view = &forest->views[choice.first + i];
        view_ref(view);
        view->level->claimed = true;
        made->sources[i] = (struct source){*view, made->points};
        made->points += view_size(view);
    }
    return STATUS_OK;
}

void merge_free(struct merge *merge)
{
    if (!merge)
        return;
    for (size_t i = 0; i < merge->source_count; i++) {
        merge->sources[i].view.level->claimed = false;
        view_unref(&merge->sources[i].view);
    }
    level_unref(merge->level);
    level_unref(merge->older);
    memory_free(merge->rows);
    memory_free(merge->origins);
    memory_free(merge);
}

size_t merge_size(const struct merge *merge)
{
    return merge->points;
}

static const struct source *source_of(const struct merge *merge, size_t number)
{
    const struct source *source = merge->sources;
    for (size_t count = merge->source_count; count > 1; count -= count / 2)
        source += source[count / 2].offset <= number ? count / 2 : 0;
    return source;
}

static size_t row_of(const struct merge *merge, const struct source *source, size_t number)
{
    return merge->rows ? merge->rows[number] : number - source->offset;
}

static enum status number_rows(struct merge *merge)
{
    merge->origins = memory_alloc(merge->points * sizeof *merge->origins);
    if (!merge->origins)
        return STATUS_NO_MEMORY;
    for (size_t number = 0; number < merge->points; number++)
        merge->origins[number] = (uint32_t)number;
    bool any_dead = false;
    for (size_t i = 0; i < merge->source_count; i++)
        any_dead |= merge->sources[i].view.dead_count > 0;
    if (!any_dead)
        return STATUS_OK;
    uint32_t *rows = merge->rows = memory_alloc(merge->points * sizeof *rows);
    for (size_t i = 0; rows && i < merge->source_count; i++) {
        const struct view *view = &merge->sources[i].view;
        for (size_t row = 0; row < view->level->count; row++)
            if (!marks_have(view->dead, row))
                *rows++ = (uint32_t)row;
    }
    return rows ? STATUS_OK : STATUS_NO_MEMORY;
}

/* Changes the source's codes in the column to those of the dictionary, which so gets only the live tags. */
static enum status recode_tags(const struct source *source, unsigned dim, uint64_t *keys,
                               struct dictionary *dictionary)
{
    const struct level *level = source->view.level;
    uint64_t *codes = memory_zeroed((level->tags[dim].count + 1) * sizeof *codes);
    enum status status = codes ? STATUS_OK : STATUS_NO_MEMORY;
    for (size_t i = 0; status == STATUS_OK && i < view_size(&source->view); i++) {
        if (keys[i] != KEY_NONE && codes[keys[i]] == KEY_NONE)
            status = dictionary_add(dictionary, level_tag(level, dim, keys[i]), &codes[keys[i]]);
        keys[i] = codes[keys[i]];
    }
    memory_free(codes);
    return status;
}

static enum status fill_column(const struct merge *merge, unsigned dim)
{
    bool is_tag = merge->level->tag_mask >> dim & 1;
    struct dictionary dictionary = {0};
    enum status status = STATUS_OK;
    for (size_t i = 0; status == STATUS_OK && i < merge->source_count; i++) {
        const struct source *source = &merge->sources[i];
        const uint64_t *from = source->view.level->columns[dim];
        uint64_t *to = merge->level->columns[dim] + source->offset;
        size_t count = view_size(&source->view);
        if (source->view.dead_count == 0)
            memcpy(to, from, count * sizeof *to);
        else
            for (size_t at = 0; at < count; at++)
                to[at] = from[merge->rows[source->offset + at]];
        if (is_tag)
            status = recode_tags(source, dim, to, &dictionary);
    }
    if (status == STATUS_OK && is_tag)
        status = level_take_tags(merge->level, dim, &dictionary);
    dictionary_free(&dictionary);
    return status;
}

static struct records_size measure_records(const struct merge *merge)
{
    struct records_size size = {.serials = SPAN_NOTHING};
    for (size_t i = 0; i < merge->source_count; i++) {
        const struct view *view = &merge->sources[i].view;
        if (view->dead_count == 0) {
            records_size_add_all(&size, &view->level->records, view->level->count);
            continue;
        }
        for (size_t at = 0; at < view_size(view); at++) {
            struct point point;
            records_get(&view->level->records, merge->rows[merge->sources[i].offset + at], &point);
            records_size_add(&size, &point);
        }
    }
    return size;
}

/* Near points are near in every source too, so this reads each in nearly the order that it lies in. */
static enum status fill_records(const struct merge *merge)
{
    struct records_size size = measure_records(merge);
    if (records_alloc(&merge->level->records, &size) != STATUS_OK)
        return STATUS_NO_MEMORY;
    for (size_t row = 0; row < merge->points; row++) {
        const struct source *source = source_of(merge, merge->origins[row]);
        struct point point;
        records_get(&source->view.level->records, row_of(merge, source, merge->origins[row]), &point);
        records_put(&merge->level->records, row, &point);
    }
    return STATUS_OK;
}

enum status merge_build(struct merge *merge, unsigned threads, const _Atomic bool *stop)
{
    enum status status = level_alloc(&merge->schema, merge->points, &merge->level);
    if (status == STATUS_OK)
        status = number_rows(merge);
    for (unsigned d = 0; status == STATUS_OK && d < merge->schema.dim_count; d++)
        status = fill_column(merge, d);
    if (status == STATUS_OK)
        status = level_arrange(merge->level, merge->origins, threads);
    if (status == STATUS_OK)
        status = fill_records(merge);
    if (status == STATUS_OK)
        status = level_finish(merge->level, &merge->schema, threads, stop);
    if (status == STATUS_OK)
        status = level_link(merge->level, merge->older);
    return status;
}

/* The source's view in the forest; NULL if all its points have died, and it is gone. */
static struct view *find_view(struct forest *forest, const struct source *source)
{
    for (size_t i = 0; i < forest->view_count; i++)
        if (forest->views[i].level == source->view.level)
            return &forest->views[i];
    return NULL;
}

/* Sets the bit of each number whose point has died since the claim. */
static void mark_late_deaths(const struct merge *merge, struct forest *draft, uint64_t *died)
{
    for (size_t i = 0; i < merge->source_count; i++) {
        const struct source *source = &merge->sources[i];
        const struct view *now = find_view(draft, source);
        if (now && now->dead_count == source->view.dead_count)
            continue;
        for (size_t number = source->offset; number < source->offset + view_size(&source->view); number++)
            if (!now || marks_have(now->dead, row_of(merge, source, number)))
                bits_set(died, number);
    }
}

static enum status bury_late_deaths(const struct merge *merge, struct forest *draft, struct view *merged)
{
    uint64_t *died = memory_zeroed(bits_bytes(merge->points));
    if (!died)
        return STATUS_NO_MEMORY;
    mark_late_deaths(merge, draft, died);
    struct buffer rows = {0};
    for (uint32_t row = 0; row < merge->points; row++)
        if (bits_get(died, merge->origins[row]))
            buffer_append(&rows, &row, sizeof row);
    memory_free(died);
    return view_bury(merged, &draft->schema, &rows);
}

enum status merge_apply(const struct merge *merge, const struct forest *forest, struct forest **next)
{
    struct forest *draft = forest_draft(forest);
    if (!draft)
        return STATUS_NO_MEMORY;
    size_t alive = 0;
    for (size_t i = 0; i < merge->source_count; i++) {
        const struct view *now = find_view(draft, &merge->sources[i]);
        alive += now ? view_size(now) : 0;
    }
    struct view merged = {.level = level_ref(merge->level)};
    enum status status = alive < merge->points ? bury_late_deaths(merge, draft, &merged) : STATUS_OK;

    /* The first source that is left gives up its place; sealing drops the others. */
    bool placed = false;
    for (size_t i = 0; status == STATUS_OK && i < merge->source_count; i++) {
        struct view *now = find_view(draft, &merge->sources[i]);
        if (now && placed) {
            now->dead_count = now->level->count;
        } else if (now) {
            view_unref(now);
            *now = merged;
            placed = true;
        }
    }
    if (!placed)
        view_unref(&merged);
    return forest_seal(draft, status, next);
}
