/* Requests by libcurl. */
#include "tests/support/client.h"

#include <check.h>
#include <curl/curl.h>
#include <stdio.h>
#include <stdlib.h>

struct client {
    CURL *curl;
    const char *url;
    struct buffer body;
    cJSON *json;
    struct reply reply;
};

struct client *client_open(const char *url)
{
    struct client *client = calloc(1, sizeof *client);
    ck_assert_ptr_nonnull(client);
    client->url = url;
    client->curl = curl_easy_init();
    ck_assert_ptr_nonnull(client->curl);
    return client;
}

void client_close(struct client *client)
{
    curl_easy_cleanup(client->curl);
    buffer_free(&client->body);
    cJSON_Delete(client->json);
    free(client);
}

static size_t take_body(char *bytes, size_t size, size_t count, void *body)
{
    buffer_append(body, bytes, size * count);
    return size * count;
}

static void prepare(struct client *client, const char *method, const char *target, const struct text *body)
{
    CURL *curl = client->curl;
    struct buffer path = {0};
    buffer_printf(&path, "%s%s%c", target[0] == '/' ? "" : "/v1/sets/", target, '\0');
    curl_easy_reset(curl);
    curl_easy_setopt(curl, CURLOPT_URL, client->url);
    curl_easy_setopt(curl, CURLOPT_REQUEST_TARGET, path.bytes);
    buffer_free(&path);
    curl_easy_setopt(curl, CURLOPT_CUSTOMREQUEST, method);
    curl_easy_setopt(curl, CURLOPT_NOBODY, (long)(strcmp(method, "HEAD") == 0));
    curl_easy_setopt(curl, CURLOPT_PROXY, "");
    curl_easy_setopt(curl, CURLOPT_NOSIGNAL, 1L);
    curl_easy_setopt(curl, CURLOPT_TIMEOUT, 120L);
    /* The certificates of tests are self-signed. */
    curl_easy_setopt(curl, CURLOPT_SSL_VERIFYPEER, 0L);
    curl_easy_setopt(curl, CURLOPT_WRITEFUNCTION, take_body);
    curl_easy_setopt(curl, CURLOPT_WRITEDATA, &client->body);
    if (body) {
        curl_easy_setopt(curl, CURLOPT_POSTFIELDSIZE_LARGE, (curl_off_t)body->length);
        curl_easy_setopt(curl, CURLOPT_POSTFIELDS, body->bytes ? body->bytes : "");
    }
}

const struct reply *client_try(struct client *client, const char *method, const char *target,
                               const struct text *body, const char *const *headers)
{
    /* The arguments may point into the last reply, so that is freed last. */
    struct buffer last_body = client->body;
    client->body = (struct buffer){0};
    prepare(client, method, target, body);
    struct curl_slist *lines = NULL;
    for (; headers && *headers; headers++)
        lines = curl_slist_append(lines, *headers);
    curl_easy_setopt(client->curl, CURLOPT_HTTPHEADER, lines);
    long status = 0;
    if (curl_easy_perform(client->curl) == CURLE_OK)
        curl_easy_getinfo(client->curl, CURLINFO_RESPONSE_CODE, &status);
    curl_slist_free_all(lines);
    buffer_free(&last_body);
    cJSON_Delete(client->json);

    buffer_append(&client->body, "", 1);
    const char *bytes = client->body.bytes;
    client->json = cJSON_ParseWithLengthOpts(bytes, client->body.length, NULL, true);
    client->reply = (struct reply){(int)status, bytes, client->body.length - 1, client->json, client};
    return &client->reply;
}

const struct reply *client_expect(struct client *client, int status, const char *method, const char *target,
                                  const char *body)
{
    char asked[400];
    snprintf(asked, sizeof asked, "%s %.200s %.150s", method, target, body ? body : "");
    struct text text = text_of(body ? body : "");
    const struct reply *reply = client_try(client, method, target, body ? &text : NULL, NULL);
    if (reply->status != status)
        ck_abort_msg("%s: expected %d, got %d %.600s", asked, status, reply->status, reply->body);
    return reply;
}

long client_count(struct client *client, const char *target)
{
    return (long)reply_number(client_expect(client, 200, "GET", target, NULL), "count");
}

const char *reply_header(const struct reply *reply, const char *name)
{
    struct curl_header *header = NULL;
    if (curl_easy_header(reply->client->curl, name, 0, CURLH_HEADER, -1, &header) != CURLHE_OK)
        return NULL;
    return header->value;
}

const cJSON *reply_find(const struct reply *reply, const char *path)
{
    const cJSON *item = reply->json;
    while (item && *path) {
        char step[128];
        int length = (int)strcspn(path, ".");
        snprintf(step, sizeof step, "%.*s", length, path);
        item = cJSON_IsArray(item) ? cJSON_GetArrayItem(item, (int)strtol(step, NULL, 10))
                                   : cJSON_GetObjectItemCaseSensitive(item, step);
        path += length + (path[length] == '.');
    }
    return item;
}

double reply_number(const struct reply *reply, const char *path)
{
    const cJSON *item = reply_find(reply, path);
    if (!cJSON_IsNumber(item))
        ck_abort_msg("no number at %s in %.600s", path, reply->body);
    return cJSON_GetNumberValue(item);
}

const char *reply_string(const struct reply *reply, const char *path)
{
    const char *string = cJSON_GetStringValue(reply_find(reply, path));
    if (!string)
        ck_abort_msg("no text at %s in %.600s", path, reply->body);
    return string;
}
