/* Those who wait for a version. One thread serves them all, so that waiting takes no thread of the caller's.
 */
#ifndef RANGED_CORE_STORE_WAITERS_H
#define RANGED_CORE_STORE_WAITERS_H

#include <stdatomic.h>

#include "core/store/store.h"
#include "core/store/worker.h"

struct waiters {
    struct worker worker;
    pthread_mutex_t lock;
    struct store_waiter *first;
    atomic_size_t count;
};

void waiters_init(struct waiters *waiters);
/* Something that they wait for may have happened. */
void waiters_notify(struct waiters *waiters);
/* The worker's step; its context is the store. Once the store is stopping it wakes them all. */
int64_t waiters_step(void *context);

#endif
