/* Searches axes. Between its passes, a probe's rank holds the node that it has reached. */
#include "core/index/axis.h"

#include "core/base/prefetch.h"
#include "core/index/simd.h"

enum { GUESSING_PROBES_MAX = 8 };

/* A probe's key is above the axis's least, so some key of each node on its way is below it. */
static inline uint32_t step_down(const struct probe *probe, unsigned layer, uint32_t node)
{
    return node * AXIS_FAN +
           simd_keys_below(probe->axis->layers[layer] + (size_t)node * AXIS_FAN, probe->key) - 1;
}

static inline void prefetch_block(const struct axis *axis, size_t block)
{
    prefetch(axis->prints + block * AXIS_BLOCK);
    if (axis->sequel)
        prefetch(axis->sequel + block * AXIS_BLOCK);
}

static inline void search_layer(struct probe *probe, unsigned layer)
{
    const struct axis *axis = probe->axis;
    size_t node = probe->rank = step_down(probe, layer, layer + 1 == axis->layer_count ? 0 : probe->rank);
    if (layer > 0) {
        prefetch(axis->layers[layer - 1] + node * AXIS_FAN);
        prefetch(axis->layers[layer - 1] + node * AXIS_FAN + AXIS_FAN / 2);
        return;
    }
    prefetch(axis->layers[0] + node + 1);
    prefetch_block(axis, node);
}

/* For a probe that has reached a node of layer 0. Its 512 keys are most often spread evenly, so the block can
 * be guessed to within one, and be on its way while that node is. A wrong guess costs only the lines. */
static inline void guess_block(const struct probe *probe)
{
    const struct axis *axis = probe->axis;
    size_t first = (size_t)probe->rank * AXIS_FAN;
    if ((first + AXIS_FAN) * AXIS_BLOCK >= axis->count)
        return;
    const uint64_t *span = axis->layers[1] + probe->rank;
    uint64_t half_block = (span[1] - span[0]) / (2 * AXIS_FAN) + 1;
    size_t halves = (probe->key - span[0]) / half_block;
    prefetch_block(axis, first + (halves > 0 ? halves - 1 : 0) / 2);
    prefetch_block(axis, first + (halves + 1) / 2);
}

/* The ranks from `first` on share the key's print. They nearly always hold one key, so try both ends first.
 */
static uint32_t search_column(const struct probe *probe, uint32_t first)
{
    const struct axis *axis = probe->axis;
    uint32_t end = first + 1;
    while (end < axis->count && end % AXIS_BLOCK != 0 && axis->prints[end] == axis->prints[first])
        end++;
    if (axis_key(axis, end - 1) < probe->key)
        return end;
    while (axis_key(axis, first) < probe->key)
        first++;
    return first;
}

static void search_block(struct probe *probe)
{
    const struct axis *axis = probe->axis;
    const uint64_t *span = axis->layers[0] + probe->rank;
    const uint16_t *prints = axis->prints + (size_t)probe->rank * AXIS_BLOCK;
    unsigned shift = axis_shift(span);
    uint64_t offset = probe->key - span[0];
    uint16_t print = (uint16_t)(offset >> shift);
    unsigned below = simd_shorts_below(prints, print);
    probe->rank = probe->rank * AXIS_BLOCK + below;
    /* With below at AXIS_BLOCK this reads the first print, which is less. */
    if (prints[below % AXIS_BLOCK] == print && simd_low_bits(offset, shift) != 0)
        probe->rank = search_column(probe, probe->rank);
}

size_t KERNEL(axis_search)(struct probe *probes, size_t count)
{
    size_t visited = 0;
    unsigned layers = 0;
    for (size_t i = 0; i < count; i++) {
        unsigned own = probes[i].found ? 0 : probes[i].axis->layer_count;
        layers = own > layers ? own : layers;
        visited += own + !probes[i].found;
    }
    while (layers-- > 0) {
        for (size_t i = 0; i < count; i++)
            if (!probes[i].found && layers < probes[i].axis->layer_count)
                search_layer(&probes[i], layers);
        /* Many probes keep the memory busy as it is. */
        for (size_t i = 0; layers == 1 && count <= GUESSING_PROBES_MAX && i < count; i++)
            if (!probes[i].found)
                guess_block(&probes[i]);
    }
    for (size_t i = 0; i < count; i++)
        if (!probes[i].found)
            search_block(&probes[i]);
    return visited;
}
