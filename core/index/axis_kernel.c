/* Searches axes. Between its passes, a probe's rank holds the node that it has reached. */
#include "core/index/axis.h"

#include "core/base/prefetch.h"
#include "core/index/simd.h"

/* A probe's key is above the axis's least, so some key of each node on its way is below it. */
static uint32_t step_down(const struct probe *probe, unsigned layer, uint32_t node)
{
    return node * AXIS_FAN +
           simd_keys_below(probe->axis->layers[layer] + (size_t)node * AXIS_FAN, probe->key) - 1;
}

static void search_top(struct probe *probe)
{
    uint32_t node = 0;
    for (unsigned layer = probe->axis->layer_count - 1; layer > 0; layer--)
        node = step_down(probe, layer, node);
    const uint64_t *next = probe->axis->layers[0] + (size_t)node * AXIS_FAN;
    prefetch(next);
    prefetch(next + AXIS_FAN / 2);
    probe->rank = node;
}

static void search_bottom(struct probe *probe)
{
    probe->rank = step_down(probe, 0, probe->rank);
    prefetch(probe->axis->layers[0] + probe->rank + 1);
    prefetch(probe->axis->prints + (size_t)probe->rank * AXIS_BLOCK);
    if (probe->axis->sequel)
        prefetch(probe->axis->sequel + (size_t)probe->rank * AXIS_BLOCK);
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
    for (size_t i = 0; i < count; i++)
        if (!probes[i].found) {
            search_top(&probes[i]);
            visited += probes[i].axis->layer_count + 1;
        }
    for (size_t i = 0; i < count; i++)
        if (!probes[i].found)
            search_bottom(&probes[i]);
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
