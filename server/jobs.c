/* Queues, mailboxes and pools of threads. */
#include "server/jobs.h"

#include <semaphore.h>
#include <sys/eventfd.h>
#include <unistd.h>

#include "core/base/memory.h"
#include "server/priority.h"

struct hand {
    struct pool *pool;
    pthread_t thread;
    sem_t call;
    struct hand *below;
};

/* Idle threads form a stack, so light traffic stays on a few. Were they to take turns, each would keep a
 * megabyte or more in a malloc arena of its own. */
struct pool {
    const char *name;
    pthread_mutex_t lock;
    struct job_queue waiting;
    struct hand *idle;
    bool stopping;
    size_t hand_count;
    struct hand hands[];
};

void job_queue_push(struct job_queue *queue, struct job *job)
{
    job->next = NULL;
    *(queue->length++ > 0 ? &queue->last->next : &queue->first) = job;
    queue->last = job;
}

static struct job *job_queue_pop(struct job_queue *queue)
{
    struct job *job = queue->first;
    if (job) {
        queue->first = job->next;
        queue->length--;
    }
    return job;
}

void job_queue_finish(struct job_queue *queue)
{
    struct job_queue taken = *queue;
    *queue = (struct job_queue){0};
    for (struct job *job; (job = job_queue_pop(&taken));)
        job->finish(job->context);
}

bool mailbox_open(struct mailbox *mailbox)
{
    *mailbox =
        (struct mailbox){.bell = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK), .lock = PTHREAD_MUTEX_INITIALIZER};
    return mailbox->bell >= 0;
}

void mailbox_close(struct mailbox *mailbox)
{
    if (mailbox->bell >= 0)
        close(mailbox->bell);
}

/* The bell is rung outside the lock, or the owner would wake only to wait for a thread of lower priority. */
void mailbox_post(struct mailbox *mailbox, struct job *job)
{
    pthread_mutex_lock(&mailbox->lock);
    job_queue_push(&mailbox->mail, job);
    pthread_mutex_unlock(&mailbox->lock);
    eventfd_write(mailbox->bell, 1);
}

void mailbox_deliver(struct mailbox *mailbox)
{
    eventfd_t rings = 0;
    eventfd_read(mailbox->bell, &rings);
    pthread_mutex_lock(&mailbox->lock);
    struct job_queue mail = mailbox->mail;
    mailbox->mail = (struct job_queue){0};
    pthread_mutex_unlock(&mailbox->lock);
    job_queue_finish(&mail);
}

/* NULL once the pool stops. */
static struct job *await_job(struct hand *hand)
{
    struct pool *pool = hand->pool;
    pthread_mutex_lock(&pool->lock);
    while (pool->waiting.length == 0 && !pool->stopping) {
        hand->below = pool->idle;
        pool->idle = hand;
        pthread_mutex_unlock(&pool->lock);
        while (sem_wait(&hand->call) != 0)
            continue;
        pthread_mutex_lock(&pool->lock);
    }
    struct job *job = job_queue_pop(&pool->waiting);
    pthread_mutex_unlock(&pool->lock);
    return job;
}

static void *run_jobs(void *context)
{
    struct hand *hand = context;
    pthread_setname_np(pthread_self(), hand->pool->name);
    priority_lower();
    for (struct job *job; (job = await_job(hand));) {
        job->run(job->context);
        mailbox_post(job->home, job);
    }
    return NULL;
}

struct pool *pool_start(const char *name, size_t threads)
{
    struct pool *pool = memory_alloc(sizeof *pool + threads * sizeof(struct hand));
    if (!pool)
        return NULL;
    *pool = (struct pool){.name = name, .lock = PTHREAD_MUTEX_INITIALIZER};
    for (; pool->hand_count < threads; pool->hand_count++) {
        struct hand *hand = &pool->hands[pool->hand_count];
        hand->pool = pool;
        sem_init(&hand->call, 0, 0);
        if (pthread_create(&hand->thread, NULL, run_jobs, hand) != 0) {
            pool_stop(pool);
            return NULL;
        }
    }
    return pool;
}

void pool_stop(struct pool *pool)
{
    if (!pool)
        return;
    pthread_mutex_lock(&pool->lock);
    pool->stopping = true;
    pthread_mutex_unlock(&pool->lock);
    for (size_t i = 0; i < pool->hand_count; i++) {
        sem_post(&pool->hands[i].call);
        pthread_join(pool->hands[i].thread, NULL);
    }
    memory_free(pool);
}

void pool_submit(struct pool *pool, struct job *job)
{
    pthread_mutex_lock(&pool->lock);
    job_queue_push(&pool->waiting, job);
    struct hand *hand = pool->idle;
    if (hand)
        pool->idle = hand->below;
    pthread_mutex_unlock(&pool->lock);
    if (hand)
        sem_post(&hand->call);
}

size_t pool_backlog(struct pool *pool)
{
    pthread_mutex_lock(&pool->lock);
    size_t length = pool->waiting.length;
    pthread_mutex_unlock(&pool->lock);
    return length;
}
