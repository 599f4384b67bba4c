/* Group commit: threads queue their work, and whichever finds nobody at it does all that is queued. So a lone
 * writer pays for no hand-over, and those that come during a sync share the next one. */
#ifndef RANGED_CORE_STORE_JOURNAL_TURNS_H
#define RANGED_CORE_STORE_JOURNAL_TURNS_H

#include <pthread.h>
#include <stdbool.h>

/* The first member of whatever describes the work. */
struct turn {
    struct turn *next;
    bool done;
};

struct turns {
    pthread_mutex_t lock;
    pthread_cond_t finished;
    struct turn *first, *last;
    bool running;
};

void turns_init(struct turns *turns);
void turns_destroy(struct turns *turns);

/* Returns once some thread has called `run` on a list, oldest first, that holds this turn. One such call is
 * under way at a time. All who share the queue pass the same function and context. */
void turns_take(struct turns *turns, struct turn *turn, void (*run)(void *context, struct turn *list),
                void *context);

#endif
