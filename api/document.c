/* Screens JSON text, has cJSON parse it, and gives each number its text back. */
#include "api/document.h"

#include "api/detail.h"
#include "api/formats/json_scan.h"
#include "api/words.h"

/* What strict JSON allows and cJSON cannot take: it ends a string at a NUL, and needs memory for each value.
 */
static enum status screen(struct text body, struct problem *problem)
{
    size_t values = 0;
    bool quoted = false;
    for (size_t at = 0; at < body.length; at++) {
        char c = body.bytes[at];
        if (c == '\\') {
            struct text escape = text_from(body, ++at);
            if (text_take_prefix(&escape, "u0000"))
                return problem_set(problem, STATUS_BAD_BODY,
                                   "a text in this body cannot hold \\u0000: write it as %%00 in a URL");
        }
        quoted ^= c == '"';
        values += !quoted && (c == ',' || c == '[' || c == '{');
    }
    if (values > DOCUMENT_VALUES_MAX)
        return problem_set(problem, STATUS_OVER_LIMIT,
                           "the body has more than %d values: split it over several requests",
                           DOCUMENT_VALUES_MAX);
    return STATUS_OK;
}

static bool is_of_number(char c)
{
    return is_digit(c) || c == '-' || c == '+' || c == '.' || c == 'e' || c == 'E';
}

/* Takes off the source, which is well formed, all up to the end of its next number. */
static struct text take_number(struct text *source)
{
    const char *at = source->bytes;
    for (; *at != '-' && !is_digit(*at); at++)
        if (*at == '"')
            for (at++; *at != '"'; at++)
                at += *at == '\\';
    struct text number = {at, 0};
    while (is_of_number(at[number.length])) /* at the latest, the object's closing brace stops it */
        number.length++;
    *source = text_from(*source, (size_t)(at - source->bytes) + number.length);
    return number;
}

/* Numbers stand in the tree in the order of the source. Each gets its text in `valuestring`, marked as a
 * reference so that cJSON does not free it, and that text's length in `valueint`. */
// NOLINTNEXTLINE(misc-no-recursion): json_check() has bounded the depth
static void restore_numbers(cJSON *value, struct text *source)
{
    if (cJSON_IsNumber(value)) {
        struct text number = take_number(source);
        value->type |= cJSON_IsReference;
        value->valuestring = (char *)number.bytes;
        value->valueint = (int)number.length;
    }
    for (cJSON *child = value->child; child; child = child->next)
        restore_numbers(child, source);
}

enum status document_parse(struct text body, cJSON **document, struct problem *problem)
{
    *document = NULL;
    if (body.length > DOCUMENT_BYTES_MAX)
        return problem_set(problem, STATUS_TOO_LARGE,
                           "this body may have at most %d bytes: send less at once", DOCUMENT_BYTES_MAX);
    text_take_prefix(&body, "\xEF\xBB\xBF");
    if (body.length == 0)
        return problem_set(problem, STATUS_BAD_BODY, "the body is empty: send a JSON object");
    if (json_check(body, problem) != STATUS_OK || screen(body, problem) != STATUS_OK)
        return problem->status;
    if (json_peek(&(struct json_scanner){.at = body.bytes, .end = body.bytes + body.length}) != '{')
        return problem_set(problem, STATUS_BAD_BODY, "the body must be a JSON object, in braces");
    *document = cJSON_ParseWithLength(body.bytes, body.length);
    if (!*document)
        return problem_set(problem, STATUS_BAD_BODY,
                           "the body has a \\u escape that is half a surrogate pair, or a number of too many "
                           "digits: write that number in quotes");
    restore_numbers(*document, &body);
    return STATUS_OK;
}

bool document_scalar(const cJSON *value, struct text *text)
{
    if (cJSON_IsNumber(value))
        *text = (struct text){value->valuestring, (size_t)value->valueint};
    else if (cJSON_IsString(value))
        *text = text_of(value->valuestring);
    else if (cJSON_IsBool(value))
        *text = text_of(cJSON_IsTrue(value) ? "true" : "false");
    else
        return false;
    return true;
}

static enum status refuse_members(const char *what, const char *unknown, const char *const *keys,
                                  size_t count, struct problem *problem)
{
    if (unknown)
        problem_set(problem, STATUS_UNKNOWN_FIELD, "%s has no key \"%.80s\"; its keys are ", what, unknown);
    else
        problem_set(problem, STATUS_BAD_REQUEST, "%s must be an object; its keys are ", what);
    return detail_append_words(problem, keys, count, "and");
}

enum status document_members(const cJSON *object, const char *what, const char *const *keys, size_t count,
                             const cJSON **members, struct problem *problem)
{
    for (size_t i = 0; i < count; i++)
        members[i] = NULL;
    if (!cJSON_IsObject(object))
        return refuse_members(what, NULL, keys, count, problem);
    for (const cJSON *member = object->child; member; member = member->next) {
        int at = text_choose(text_of(member->string), keys, count);
        if (at < 0)
            return refuse_members(what, member->string, keys, count, problem);
        if (members[at])
            return problem_set(problem, STATUS_BAD_REQUEST, "%s has \"%s\" twice: give it once", what,
                               keys[at]);
        members[at] = member;
    }
    return STATUS_OK;
}
