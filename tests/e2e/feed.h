/* A writer that sends numbered batches with idempotency keys, so that one lost, cut or doubled will show.
 *
 * Batch n of feed f adds points at (n, 2f), and moves the feed's large points with ids to (n, 2f + 1). Moving
 * those makes waste fast, so checkpoints run all the time. */
#ifndef RANGED_TESTS_E2E_FEED_H
#define RANGED_TESTS_E2E_FEED_H

#include <pthread.h>
#include <stdatomic.h>

#include "tests/support/daemon.h"

struct feed {
    int number;
    atomic_long acknowledged; /* the last batch; the one after it may be in doubt */
    atomic_bool stopping;
    char url[64];
    pthread_t thread;
};

/* Sends to the set "s" at the daemon's present address, each batch until it is acknowledged, and ends when it
 * is stopped or the daemon is gone. */
void feed_start(struct feed *feed, const struct daemon *daemon);
void feed_stop(struct feed *feed);
/* Waits for that many more batches. */
void feed_await(struct feed *feed, long batches);

/* Fails the test unless the daemon, which is up to date, has each acknowledged batch once, the next one whole
 * or not at all, and no other. The feed is stopped. */
void feed_verify(const struct feed *feed, struct daemon *daemon);

#endif
