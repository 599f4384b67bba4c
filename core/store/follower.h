/* Following the journal: all of it at the start, and then, if it is shared, what other nodes write. */
#ifndef RANGED_CORE_STORE_FOLLOWER_H
#define RANGED_CORE_STORE_FOLLOWER_H

#include "core/store/store.h"

/* Loads every set that the store holds, waiting for a shared journal that is away. */
enum status follower_load(struct store *store, struct problem *problem);

/* Brings one set up to the journal now. */
enum status follower_refresh(struct store *store, const char *name, struct problem *problem);

/* A worker's step, whose context is the store. */
int64_t follower_step(void *context);

#endif
