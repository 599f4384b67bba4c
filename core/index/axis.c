/* Builds axes. */
#include "core/index/axis.h"

#include "core/base/memory.h"

static size_t divide_up(size_t count, size_t unit)
{
    return (count + unit - 1) / unit;
}

/* Every layer is filled to whole nodes with the greatest key, which no key that is searched for exceeds. */
static void fill_layer(uint64_t *layer, const uint64_t *keys, size_t count, size_t stride, size_t length)
{
    for (size_t i = 0; i < length; i++)
        layer[i] = keys[i * stride < count ? i * stride : count - 1];
}

static void fill_prints(struct axis *axis, const uint64_t *keys)
{
    size_t blocks = divide_up(axis->count, AXIS_BLOCK);
    for (size_t block = 0; block < blocks; block++) {
        const uint64_t *span = axis->layers[0] + block;
        unsigned shift = axis_shift(span);
        for (size_t rank = block * AXIS_BLOCK; rank < (block + 1) * AXIS_BLOCK; rank++)
            axis->prints[rank] =
                rank < axis->count ? (uint16_t)((keys[rank] - span[0]) >> shift) : UINT16_MAX;
    }
}

enum status axis_build(struct axis *axis, const uint64_t *column, struct pairs *sorted)
{
    size_t count = sorted->count;
    *axis = (struct axis){
        .span = {sorted->keys[0], sorted->keys[count - 1]}, .count = (uint32_t)count, .column = column};
    size_t blocks = divide_up(count, AXIS_BLOCK);
    size_t lengths[AXIS_LAYERS_MAX] = {0};
    size_t total = 0;
    for (size_t entries = blocks + 1; axis->layer_count == 0 || entries > 1; axis->layer_count++) {
        entries = divide_up(entries, AXIS_FAN);
        lengths[axis->layer_count] = entries * AXIS_FAN;
        total += entries * AXIS_FAN;
    }

    /* One block for both, so that they share huge pages. */
    axis->prints = memory_alloc(blocks * AXIS_BLOCK * sizeof *axis->prints + total * sizeof(uint64_t));
    if (!axis->prints)
        return STATUS_NO_MEMORY;
    uint64_t *layer = (uint64_t *)(axis->prints + blocks * AXIS_BLOCK);
    size_t stride = AXIS_BLOCK;
    for (unsigned i = 0; i < axis->layer_count; i++, stride *= AXIS_FAN) {
        axis->layers[i] = layer;
        fill_layer(layer, sorted->keys, count, stride, lengths[i]);
        layer += lengths[i];
    }
    fill_prints(axis, sorted->keys);
    axis->rows = sorted->rows;
    sorted->rows = NULL;
    return STATUS_OK;
}

void axis_free(struct axis *axis)
{
    memory_free(axis->prints);
    memory_free(axis->rows);
    *axis = (struct axis){0};
}

size_t axis_bytes(const struct axis *axis)
{
    return memory_size(axis->prints) + memory_size(axis->rows);
}
