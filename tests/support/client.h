/* An HTTP client for tests, on one kept-alive connection. One thread at a time uses each.
 *
 * A target that does not start with "/" is under /v1/sets/, and is sent as it is, with no escaping.
 * A body goes with the Content-Type that curl sends by default. */
#ifndef RANGED_TESTS_SUPPORT_CLIENT_H
#define RANGED_TESTS_SUPPORT_CLIENT_H

#include <cJSON.h>

#include "core/base/text.h"

struct client;

/* It belongs to its client, and holds until that client's next request. */
struct reply {
    int status;       /* 0 if no whole answer came */
    const char *body; /* with a NUL after it */
    size_t length;
    const cJSON *json; /* NULL unless the body is JSON */
    struct client *client;
};

/* The URL is borrowed, and read again for each request: client_open(daemon->url). */
struct client *client_open(const char *url);
void client_close(struct client *client);

/* The most general request. The body may be NULL, and so may the headers, a LIST() of "Name: value". */
const struct reply *client_try(struct client *client, const char *method, const char *target,
                               const struct text *body, const char *const *headers);

/* Fails the test unless the answer has this status. The body is a string, or NULL. */
const struct reply *client_expect(struct client *client, int status, const char *method, const char *target,
                                  const char *body);

/* The count of a target such as "s/count?x=1..5". */
long client_count(struct client *client, const char *target);

/* NULL if there is no such header. */
const char *reply_header(const struct reply *reply, const char *name);

/* What is at a path such as "points.0.x" in the body. The first gives NULL if there is nothing; the others
 * fail the test unless there is a value of their type. */
const cJSON *reply_find(const struct reply *reply, const char *path);
double reply_number(const struct reply *reply, const char *path);
const char *reply_string(const struct reply *reply, const char *path);

#endif
