/* Taking a request's raw target apart. */
#ifndef RANGED_API_URL_H
#define RANGED_API_URL_H

#include "api/arena.h"
#include "core/base/status.h"
#include "core/base/text.h"

/* Both are still encoded. */
struct url {
    struct text path;
    struct text query; /* without the question mark */
};

/* The scheme and host of an absolute target are left out. */
struct url url_split(struct text target);

/* Decodes one segment of a path. A percent sign that starts no escape stands for itself. The result is the
 * text itself if there was nothing to decode. Fails only with STATUS_NO_MEMORY. */
enum status url_decode_segment(struct text *text, struct arena *arena);

struct parameter {
    struct text name, value; /* decoded, with a space for each plus sign */
    bool has_value;          /* false for `?name`, true for `?name=` */
};

/* Whether a parameter is left in the query. Passes over empty ones. */
bool url_has_parameter(struct text *query);

/* Takes the first parameter off the query. Fails only with STATUS_NO_MEMORY. */
enum status url_take_parameter(struct text *query, struct arena *arena, struct parameter *parameter);

/* Appends a part of a raw target, escaping the bytes that may not stand in a URL. */
void url_append(struct buffer *out, struct text raw);

#endif
