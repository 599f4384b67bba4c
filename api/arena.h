/* Memory that lasts as long as one request, and is freed all at once. */
#ifndef RANGED_API_ARENA_H
#define RANGED_API_ARENA_H

#include <stddef.h>

/* Start from {0}, which costs nothing. */
struct arena {
    struct arena_block *newest;
};

/* Room for `count` items, aligned for any type; NULL if memory runs out. */
void *arena_alloc(struct arena *arena, size_t count, size_t size);

/* Leaves it as {0}. */
void arena_free(struct arena *arena);

#endif
