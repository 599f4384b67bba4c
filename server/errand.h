/* How an exchange leaves its worker and comes back. Only the worker's thread calls these. */
#ifndef RANGED_SERVER_ERRAND_H
#define RANGED_SERVER_ERRAND_H

#include "server/exchange.h"

/* Both functions get the exchange: the first on the pool, then the second on the worker. */
static inline void errand_send(struct exchange *exchange, struct pool *pool, void (*run)(void *),
                               void (*finish)(void *))
{
    exchange->away = true;
    exchange->job = (struct job){run, finish, exchange, &exchange->station->mailbox, NULL};
    pool_submit(pool, &exchange->job);
}

/* Only within a callback of libmicrohttpd's for this request, which it repeats after errand_resume(). */
static inline void errand_suspend(struct exchange *exchange)
{
    exchange->suspended = true;
    connection_enter(exchange->connection, PHASE_WORK, exchange->station->now);
    MHD_suspend_connection(exchange->http);
}

static inline void errand_resume(struct exchange *exchange)
{
    exchange->suspended = false;
    connection_enter(exchange->connection, PHASE_SEND, exchange->station->now);
    MHD_resume_connection(exchange->http);
}

#endif
