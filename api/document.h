/* Small JSON documents, parsed by cJSON, without its traps: each number keeps its exact text, and what cJSON
 * would misread in silence is refused. */
#ifndef RANGED_API_DOCUMENT_H
#define RANGED_API_DOCUMENT_H

#include <cjson/cJSON.h>

#include "api/arena.h"
#include "core/base/status.h"
#include "core/base/text.h"

enum {
    DOCUMENT_BYTES_MAX = 32 << 20,
    DOCUMENT_VALUES_MAX = 1 << 20, /* cJSON takes 64 bytes or more for each */
};

/* The body must be one object, and outlive the document, which lives in the arena. Read its numbers with
 * document_scalar(): their `valuedouble` means nothing. */
enum status document_parse(struct text body, struct arena *arena, const cJSON **document,
                           struct problem *problem);

/* The text of a string, a number, true or false. Returns false for anything else, and for NULL. */
bool document_scalar(const cJSON *value, struct text *text);

/* Whether the value is there and is not null. */
static inline bool document_has(const cJSON *value)
{
    return value && !cJSON_IsNull(value);
}

/* Fills members[i] with the object's member of the name keys[i], or NULL. Refuses any other key, a key given
 * twice, and a value that is no object. `what` names the object in messages. */
enum status document_members(const cJSON *object, const char *what, const char *const *keys, size_t count,
                             const cJSON **members, struct problem *problem);

#endif
