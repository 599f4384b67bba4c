/* Searches axes. Between its passes, a probe's rank holds the node that it has reached. */
#include "core/index/axis.h"

#include "core/base/prefetch.h"
#include "core/index/simd.h"

/* A probe's key is above the axis's least, so some key of each node on its way is below it. */
static inline uint32_t step_down(const struct probe *probe, unsigned layer, uint32_t node)
{
    return node * AXIS_FAN +
           simd_keys_below(probe->axis->layers[layer] + (size_t)node * AXIS_FAN, probe->key) - 1;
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
    prefetch(axis->prints + node * AXIS_BLOCK);
    if (axis->sequel)
        prefetch(axis->sequel + node * AXIS_BLOCK);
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
    while (layers-- > 0)
        for (size_t i = 0; i < count; i++)
            if (!probes[i].found && layers < probes[i].axis->layer_count)
                search_layer(&probes[i], layers);
    for (size_t i = 0; i < count; i++)
        if (!probes[i].found)
            search_block(&probes[i]);
    return visited;
}

uint32_t KERNEL(axis_estimate)(struct probe *probe)
{
    enum { LAYERS_CACHED = 3 };
    if (probe->found)
        return 0;
    unsigned layer = probe->axis->layer_count;
    uint32_t node = 0;
    while (layer > 0 && probe->axis->layer_count - layer < LAYERS_CACHED)
        node = step_down(probe, --layer, node);
    uint32_t ranks_each = AXIS_BLOCK;
    while (layer-- > 0)
        ranks_each *= AXIS_FAN;
    probe->rank = node * ranks_each;
    return ranks_each;
}
