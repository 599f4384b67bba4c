/* A checker for the part of JSON Schema that the document's answers use. */
#include "tests/e2e/openapi.h"

#include <check.h>
#include <math.h>
#include <stdio.h>

#include "api/api.h"
#include "api/words.h"

extern const char openapi_document[];

static const cJSON *member(const cJSON *object, const char *key)
{
    return cJSON_GetObjectItemCaseSensitive(object, key);
}

const cJSON *openapi_root(void)
{
    static cJSON *root;
    if (!root)
        root = cJSON_Parse(openapi_document);
    return root;
}

const cJSON *openapi_follow(const cJSON *value)
{
    const char *reference = cJSON_GetStringValue(member(value, "$ref"));
    if (!reference)
        return value;
    value = openapi_root();
    for (struct text path = text_from(text_of(reference), 2); path.length > 0;) {
        char key[64] = "";
        struct text step = text_take_until(&path, '/');
        value = member(value, memcpy(key, step.bytes, step.length));
    }
    if (!value)
        ck_abort_msg("%s leads nowhere", reference);
    return value;
}

static bool list_has(const cJSON *list, const char *word)
{
    if (cJSON_IsString(list))
        return strcmp(list->valuestring, word) == 0;
    for (const cJSON *item = list->child; item; item = item->next)
        if (strcmp(item->valuestring, word) == 0)
            return true;
    return false;
}

static bool has_type(const cJSON *value, const cJSON *types)
{
    if (cJSON_IsNumber(value))
        return list_has(types, "number") ||
               (list_has(types, "integer") && value->valuedouble == floor(value->valuedouble));
    return list_has(types, cJSON_IsString(value)  ? "string"
                           : cJSON_IsBool(value)  ? "boolean"
                           : cJSON_IsArray(value) ? "array"
                           : cJSON_IsNull(value)  ? "null"
                                                  : "object");
}

// NOLINTNEXTLINE(misc-no-recursion): as deep as the schemas nest
static bool children_suit(const cJSON *value, const cJSON *schema)
{
    const cJSON *properties = member(schema, "properties");
    const cJSON *others = member(schema, cJSON_IsArray(value) ? "items" : "additionalProperties");
    for (const cJSON *child = value->child; child; child = child->next) {
        const cJSON *rule = properties ? member(properties, child->string) : others;
        if (rule ? !openapi_suits(child, rule) : properties != NULL)
            return false;
    }
    const cJSON *name = NULL;
    cJSON_ArrayForEach (name, member(schema, "required"))
        if (!member(value, name->valuestring))
            return false;
    return true;
}

// NOLINTNEXTLINE(misc-no-recursion): as deep as the schemas nest
bool openapi_suits(const cJSON *value, const cJSON *schema)
{
    schema = openapi_follow(schema);
    const cJSON *choice = NULL;
    cJSON_ArrayForEach (choice, member(schema, "anyOf"))
        if (openapi_suits(value, choice))
            return true;
    if (member(schema, "anyOf") || (member(schema, "type") && !has_type(value, member(schema, "type"))))
        return false;
    if (member(schema, "enum") && !list_has(member(schema, "enum"), value->valuestring))
        return false;
    return children_suit(value, schema);
}

static const cJSON *find_responses(const char *method, const char *target)
{
    char whole[256];
    (void)snprintf(whole, sizeof whole, "%s%.200s", target[0] == '/' ? "" : "/v1/sets/", target);
    struct response refusal;
    response_init(&refusal);
    const struct route *route =
        api_route(&(struct request){.method = method, .target = text_of(whole)}, &refusal);
    response_free(&refusal);
    const cJSON *path = member(member(openapi_root(), "paths"), route ? route->path : "/");
    return member(cJSON_GetObjectItem(path, route ? route->method : "get"), "responses");
}

void openapi_check(const char *method, const char *target, const struct reply *reply)
{
    char status[16];
    (void)snprintf(status, sizeof status, reply->status < 400 ? "%d" : "%dXX",
                   reply->status < 400 ? reply->status : reply->status / 100);
    const cJSON *response = openapi_follow(member(find_responses(method, target), status));
    if (!response)
        ck_abort_msg("%s %.200s: the status %d is not documented", method, target, reply->status);
    if (reply->length == 0 || member(member(response, "content"), "*/*"))
        return;
    char type[64] = "";
    const char *sent = reply_header(reply, "Content-Type");
    const cJSON *content = member(member(response, "content"), memcpy(type, sent, strcspn(sent, ";")));
    if (!content)
        ck_abort_msg("%s %.200s: the type %s is not documented", method, target, type);
    bool is_json = strstr(type, "/json") || strstr(type, "+json");
    if (is_json && !(reply->json && openapi_suits(reply->json, member(content, "schema"))))
        ck_abort_msg("%s %.200s: the answer does not suit its schema: %.900s", method, target, reply->body);
}
