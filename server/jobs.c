/* Queues, mailboxes and pools of threads. */
#include "server/jobs.h"

#include <sys/eventfd.h>
#include <unistd.h>

#include "core/base/memory.h"
#include "server/priority.h"

struct pool {
    const char *name;
    pthread_mutex_t lock;
    pthread_cond_t changed;
    struct job_queue waiting;
    bool stopping;
    size_t thread_count;
    pthread_t threads[];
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
static struct job *await_job(struct pool *pool)
{
    pthread_mutex_lock(&pool->lock);
    while (pool->waiting.length == 0 && !pool->stopping)
        pthread_cond_wait(&pool->changed, &pool->lock);
    struct job *job = job_queue_pop(&pool->waiting);
    pthread_mutex_unlock(&pool->lock);
    return job;
}

static void *run_jobs(void *context)
{
    struct pool *pool = context;
    pthread_setname_np(pthread_self(), pool->name);
    priority_lower();
    for (struct job *job; (job = await_job(pool));) {
        job->run(job->context);
        mailbox_post(job->home, job);
    }
    return NULL;
}

struct pool *pool_start(const char *name, size_t threads)
{
    struct pool *pool = memory_alloc(sizeof *pool + threads * sizeof(pthread_t));
    if (!pool)
        return NULL;
    *pool =
        (struct pool){.name = name, .lock = PTHREAD_MUTEX_INITIALIZER, .changed = PTHREAD_COND_INITIALIZER};
    for (; pool->thread_count < threads; pool->thread_count++) {
        if (pthread_create(&pool->threads[pool->thread_count], NULL, run_jobs, pool) != 0) {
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
    pthread_cond_broadcast(&pool->changed);
    for (size_t i = 0; i < pool->thread_count; i++)
        pthread_join(pool->threads[i], NULL);
    memory_free(pool);
}

void pool_submit(struct pool *pool, struct job *job)
{
    pthread_mutex_lock(&pool->lock);
    job_queue_push(&pool->waiting, job);
    pthread_mutex_unlock(&pool->lock);
    pthread_cond_signal(&pool->changed);
}

size_t pool_backlog(struct pool *pool)
{
    pthread_mutex_lock(&pool->lock);
    size_t length = pool->waiting.length;
    pthread_mutex_unlock(&pool->lock);
    return length;
}
