/* Lets one of the waiting threads work for them all. */
#include "core/store/journal/turns.h"

#include <stddef.h>

void turns_init(struct turns *turns)
{
    *turns = (struct turns){.lock = PTHREAD_MUTEX_INITIALIZER, .finished = PTHREAD_COND_INITIALIZER};
}

void turns_destroy(struct turns *turns)
{
    pthread_cond_destroy(&turns->finished);
    pthread_mutex_destroy(&turns->lock);
}

void turns_take(struct turns *turns, struct turn *turn, void (*run)(void *context, struct turn *list),
                void *context)
{
    *turn = (struct turn){0};
    pthread_mutex_lock(&turns->lock);
    *(turns->last ? &turns->last->next : &turns->first) = turn;
    turns->last = turn;
    while (turns->running && !turn->done)
        pthread_cond_wait(&turns->finished, &turns->lock);
    if (!turn->done) {
        struct turn *list = turns->first;
        turns->first = turns->last = NULL;
        turns->running = true;
        pthread_mutex_unlock(&turns->lock);
        run(context, list);
        pthread_mutex_lock(&turns->lock);
        for (; list; list = list->next)
            list->done = true;
        turns->running = false;
        pthread_cond_broadcast(&turns->finished);
    }
    pthread_mutex_unlock(&turns->lock);
}
