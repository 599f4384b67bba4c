/* Builds cascades. */
#include "core/index/cascade.h"

#include <stdatomic.h>

#include "core/base/memory.h"

/* Every layer ends in at least one KEY_MAX, which no key exceeds, so a search never runs off its end. */
static size_t padded(size_t count)
{
    return (count / CASCADE_BLOCK + 1) * CASCADE_BLOCK;
}

static uint64_t block_last(const uint64_t *layer, size_t block)
{
    return layer[block * CASCADE_BLOCK + CASCADE_BLOCK - 1];
}

/* One block of memory: the header, the layers, the runs. */
static struct cascade_list *cascade_alloc(size_t count, bool with_runs)
{
    static _Atomic uint64_t last_id;
    size_t starts[CASCADE_LAYERS_MAX];
    size_t words = padded(sizeof(struct cascade_list) / sizeof(uint64_t));
    unsigned layer_count = 0;
    for (size_t keys = count; layer_count == 0 || keys > 0; keys /= CASCADE_BLOCK) {
        starts[layer_count++] = words;
        words += padded(keys);
    }
    size_t run_count = with_runs ? count / 64 + 1 : 0;
    uint64_t *block = memory_alloc(words * sizeof *block + run_count * sizeof(struct cascade_run));
    if (!block)
        return NULL;
    struct cascade_list *cascade = (struct cascade_list *)block;
    *cascade = (struct cascade_list){.id = ++last_id, .count = count, .layer_count = layer_count};
    for (unsigned layer = 0; layer < layer_count; layer++)
        cascade->layers[layer] = block + starts[layer];
    if (with_runs)
        cascade->runs = memset(block + words, 0, run_count * sizeof *cascade->runs);
    return cascade;
}

static void fill_merged(struct cascade_list *cascade, const struct axis *axis,
                        const struct cascade_list *older, size_t sample_count)
{
    uint64_t *merged = cascade->layers[0];
    size_t rank = 0;
    for (size_t sample = 0; sample < sample_count; sample++) {
        uint64_t key = block_last(older->layers[0], sample);
        for (; rank < axis->count && axis_key(axis, rank) < key; rank++)
            merged[rank + sample] = axis_key(axis, rank);
        merged[rank + sample] = key;
        bits_set(&cascade->runs[(rank + sample) / 64].samples, (rank + sample) % 64);
    }
    for (; rank < axis->count; rank++)
        merged[rank + sample_count] = axis_key(axis, rank);
    for (struct cascade_run *run = cascade->runs; run && run < cascade->runs + cascade->count / 64; run++)
        run[1].earlier = run->earlier + bits_count(run->samples);
}

static void fill_layers(struct cascade_list *cascade)
{
    size_t count = cascade->count;
    for (unsigned layer = 0; layer < cascade->layer_count; layer++, count /= CASCADE_BLOCK) {
        for (size_t i = 0; layer > 0 && i < count; i++)
            cascade->layers[layer][i] = block_last(cascade->layers[layer - 1], i);
        for (size_t i = count; i < padded(count); i++)
            cascade->layers[layer][i] = KEY_MAX;
    }
}

enum status cascade_build(const struct axis *axis, const struct cascade_list *older,
                          struct cascade_list **cascade)
{
    size_t sample_count = older ? older->count / CASCADE_BLOCK : 0;
    if (sample_count > (size_t)axis->count * CASCADE_SAMPLES_PER_KEY)
        sample_count = 0;
    struct cascade_list *made = cascade_alloc(axis->count + sample_count, sample_count > 0);
    if (!made)
        return STATUS_NO_MEMORY;
    if (sample_count > 0) {
        made->older_id = older->id;
        made->older_keys = (uintptr_t)older->layers[0];
        made->older_runs = (uintptr_t)older->runs;
    }
    fill_merged(made, axis, older, sample_count);
    fill_layers(made);
    *cascade = made;
    return STATUS_OK;
}
