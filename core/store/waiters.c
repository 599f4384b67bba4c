/* Wakes each waiter when its version is published or its time is up. */
#include "core/base/clock.h"
#include "core/store/inner.h"

enum { LONGEST_PAUSE = 60000000 };

void waiters_init(struct waiters *waiters)
{
    *waiters = (struct waiters){.lock = PTHREAD_MUTEX_INITIALIZER};
    worker_init(&waiters->worker);
}

void waiters_notify(struct waiters *waiters)
{
    if (waiters->count > 0)
        worker_wake(&waiters->worker);
}

static bool is_over(struct store *store, const struct store_waiter *waiter, int64_t now)
{
    if (store->stopping || now >= waiter->deadline || !store_holds(store, waiter->name))
        return true;
    struct pinned pinned;
    if (!store_is_ready(store) || catalog_pin(&store->catalog, waiter->name, &pinned) != STATUS_OK)
        return false;
    bool reached = forest_version(pinned.forest) >= waiter->version;
    forest_unref(pinned.forest);
    return reached;
}

/* It is counted before it is looked at, so that a publication is either seen here or notifies the worker. */
void store_wait(struct store *store, struct store_waiter *waiter)
{
    struct waiters *waiters = &store->waiters;
    pthread_mutex_lock(&waiters->lock);
    waiters->count++;
    bool over = is_over(store, waiter, clock_steady());
    if (over) {
        waiters->count--;
    } else {
        waiter->next = waiters->first;
        waiters->first = waiter;
    }
    pthread_mutex_unlock(&waiters->lock);
    if (over)
        waiter->wake(waiter->context);
    else
        worker_wake(&waiters->worker);
}

int64_t waiters_step(void *context)
{
    struct store *store = context;
    struct waiters *waiters = &store->waiters;
    struct store_waiter *over = NULL;
    int64_t now = clock_steady();
    int64_t pause = LONGEST_PAUSE;
    pthread_mutex_lock(&waiters->lock);
    for (struct store_waiter **link = &waiters->first; *link;) {
        struct store_waiter *waiter = *link;
        if (is_over(store, waiter, now)) {
            *link = waiter->next;
            waiter->next = over;
            over = waiter;
            waiters->count--;
        } else {
            pause = waiter->deadline - now < pause ? waiter->deadline - now : pause;
            link = &waiter->next;
        }
    }
    pthread_mutex_unlock(&waiters->lock);
    while (over) {
        struct store_waiter *waiter = over;
        over = waiter->next;
        waiter->wake(waiter->context);
    }
    return pause;
}
