/* Weighs a set's live points against its whole history. */
#include "core/store/history.h"

enum {
    ROW_BYTES = 100,      /* a record's other columns and its place in an index */
    BUSY_SLACK = 4 << 20, /* waste that is never worth a checkpoint while writes come */
    IDLE_SLACK = 64 << 10,
};

void history_count(struct history *history, enum record_kind kind, size_t bytes, size_t point_bytes)
{
    history->point_bytes += point_bytes;
    *(record_is_base(kind) ? &history->kept_bytes : &history->spent_bytes) += bytes - point_bytes + ROW_BYTES;
}

void history_add(struct history *history, const struct history *more)
{
    history->points += more->points;
    history->point_bytes += more->point_bytes;
    history->kept_bytes += more->kept_bytes;
    history->spent_bytes += more->spent_bytes;
}

void history_subtract(struct history *history, const struct history *less)
{
    history->points -= less->points;
    history->point_bytes -= less->point_bytes;
    history->kept_bytes -= less->kept_bytes;
    history->spent_bytes -= less->spent_bytes;
}

uint64_t history_bytes(const struct history *history)
{
    return history->point_bytes + history->kept_bytes + history->spent_bytes;
}

/* The live points are taken to be of average size, unless the forest is smaller than that: as it is when a
 * few large points are rewritten among many small ones. */
struct history history_compacted(const struct history *history, const struct forest *forest)
{
    struct history live = {forest_size(forest), history->point_bytes, history->kept_bytes, 0};
    if (live.points < history->points) {
        live.point_bytes =
            (uint64_t)((double)live.point_bytes * (double)live.points / (double)history->points);
        if (live.point_bytes > forest_bytes(forest))
            live.point_bytes = forest_bytes(forest);
    }
    return live;
}

/* Under writes a checkpoint waits until it can halve the history, so each byte is written twice at most. */
bool history_wants_checkpoint(const struct history *history, const struct forest *forest, bool idle)
{
    struct history compacted = history_compacted(history, forest);
    uint64_t live = history_bytes(&compacted);
    return history_bytes(history) - live > (idle ? live / 4 + IDLE_SLACK : live + BUSY_SLACK);
}
