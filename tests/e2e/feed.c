/* Sends a feed's batches, and counts them afterwards. */
#include "tests/e2e/feed.h"

#include <check.h>
#include <stdio.h>
#include <unistd.h>

enum { ADDED = 50, MOVED = 50, PADDING = 4000 };

static int send_batch(struct client *client, int feed, long batch)
{
    struct buffer body = {0};
    buffer_append_string(&body, "id,x,y,note\n");
    for (int i = 0; i < ADDED; i++)
        buffer_printf(&body, ",%ld,%d,\n", batch, 2 * feed);
    for (int i = 0; i < MOVED; i++)
        buffer_printf(&body, "%d,%ld,%d,n%0*d\n", feed * MOVED + i, batch, 2 * feed + 1, PADDING, i);
    char key[64];
    snprintf(key, sizeof key, "Idempotency-Key: %d-%ld", feed, batch);
    struct text text = buffer_text(&body);
    const struct reply *reply =
        client_try(client, "POST", "s/points?dims=x:int,y:int&id=id", &text, LIST(key));
    buffer_free(&body);
    if (reply->status >= 300 && reply->status != 503 && !strstr(reply->body, "outcome_unknown"))
        ck_abort_msg("%s", reply->body);
    return reply->status;
}

static void *send_batches(void *context)
{
    struct feed *feed = context;
    struct client *client = client_open(feed->url);
    for (int status = 200; status != 0 && !feed->stopping;) {
        status = send_batch(client, feed->number, feed->acknowledged + 1);
        if (status == 200 || status == 201)
            feed->acknowledged++;
        else
            usleep(10000);
    }
    client_close(client);
    return NULL;
}

void feed_start(struct feed *feed, const struct daemon *daemon)
{
    feed->stopping = false;
    memcpy(feed->url, daemon->url, sizeof feed->url);
    ck_assert_int_eq(pthread_create(&feed->thread, NULL, send_batches, feed), 0);
}

void feed_stop(struct feed *feed)
{
    feed->stopping = true;
    pthread_join(feed->thread, NULL);
}

void feed_await(struct feed *feed, long batches)
{
    long goal = feed->acknowledged + batches;
    AWAIT(feed->acknowledged >= goal);
}

void feed_verify(const struct feed *feed, struct daemon *daemon)
{
    char target[96];
    snprintf(target, sizeof target, "s/grid?y=%d&by=x:step:1", 2 * feed->number);
    const struct reply *reply = client_expect(daemon->client, 200, "GET", target, NULL);
    long batches = (long)reply_number(reply, "count") / ADDED,
         batch = (long)reply_number(reply, "by.0.edges.0");
    ck_assert(batches == feed->acknowledged || batches == feed->acknowledged + 1);
    ck_assert_int_eq(batch, 1);
    const cJSON *cell;
    cJSON_ArrayForEach (cell, reply_find(reply, "counts"))
        if (cell->valueint != (batch++ <= batches ? ADDED : 0))
            ck_abort_msg("batch %ld of feed %d has %d points", batch - 1, feed->number, cell->valueint);
    snprintf(target, sizeof target, "s/count?y=%d", 2 * feed->number + 1);
    ck_assert_int_eq(client_count(daemon->client, target), MOVED);
    snprintf(target, sizeof target, "s/count?y=%d&x=%ld", 2 * feed->number + 1, batches);
    ck_assert_int_eq(client_count(daemon->client, target), MOVED);
}
