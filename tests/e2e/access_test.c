/* Tokens, TLS, and the rules for browsers. */
#include <stdio.h>
#include <stdlib.h>

#include "tests/e2e/exchange.h"

#define WRITER "Authorization: Bearer write-0123456789abcdef"
#define READER "Authorization: Bearer read-0123456789abcdef"

static const struct reply *send_as(struct daemon *daemon, const char *method, const char *target,
                                   const char *const *headers)
{
    struct text body = text_of(strstr(target, "/points") ? "[[1]]" : "{}");
    return client_try(daemon->client, method, target, strcmp(method, "POST") == 0 ? &body : NULL, headers);
}

static int status_with(struct daemon *daemon, const char *method, const char *target, const char *header)
{
    return send_as(daemon, method, target, LIST(header))->status;
}

static struct daemon *start_with_tokens(const char *const *arguments)
{
    struct daemon *daemon = daemon_new();
    daemon_write_file(daemon, "w", text_of("write-0123456789abcdef\r\n"));
    daemon_write_file(daemon, "r", text_of("read-0123456789abcdef"));
    daemon_launch(daemon, arguments);
    daemon_await_ready(daemon);
    return daemon;
}

START_TEST(each_token_opens_its_own_routes)
{
    static const struct {
        const char *method, *target;
        int stranger, reader, writer;
    } routes[] = {
        {"POST", "s/points", 401, 403, 201}, {"POST", "s/count", 401, 200, 200},
        {"HEAD", "s/report", 401, 200, 200}, {"GET", "/v1/backup", 401, 403, 200},
        {"GET", "/metrics", 401, 200, 200},  {"GET", "/openapi.json", 401, 200, 200},
        {"GET", "/nowhere", 401, 404, 404},  {"PATCH", "s", 401, 405, 405},
        {"GET", "/healthz", 200, 200, 200},  {"GET", "/", 200, 200, 200},
        {"DELETE", "s", 401, 403, 204},
    };
    struct daemon *daemon =
        start_with_tokens(LIST("--token-file", "w", "--read-token-file", "r", "--log-level", "debug"));
    for (size_t i = 0; i < sizeof routes / sizeof *routes; i++) {
        ck_assert_int_eq(status_with(daemon, routes[i].method, routes[i].target, NULL), routes[i].stranger);
        ck_assert_int_eq(status_with(daemon, routes[i].method, routes[i].target, READER), routes[i].reader);
        ck_assert_int_eq(status_with(daemon, routes[i].method, routes[i].target, WRITER), routes[i].writer);
    }
    ck_assert_int_eq(status_with(daemon, "GET", "/v1/sets?token=write-0123456789abcdef", NULL), 401);
    daemon_await_log(daemon, "GET /v1/sets: 401");
    ck_assert_ptr_null(strstr(daemon_log(daemon), "0123456789"));
    daemon_close(daemon);
}
END_TEST

START_TEST(only_the_whole_token_will_do)
{
    static const char *const guesses[] = {"Bearer write-0123456789abcde",
                                          "Bearer write-0123456789abcdefg",
                                          "Bearer WRITE-0123456789ABCDEF",
                                          "Bearer",
                                          "Bearer  ",
                                          "Basic write-0123456789abcdef",
                                          "write-0123456789abcdef"};
    struct daemon *daemon = start_with_tokens(LIST("--memory", "--token-file", "w"));
    for (size_t i = 0; i < sizeof guesses / sizeof *guesses; i++) {
        const struct reply *reply =
            send_as(daemon, "GET", "/v1/sets", LIST(formatted("Authorization: %s", guesses[i])));
        ck_assert_int_eq(reply->status, 401);
        ck_assert_ptr_nonnull(reply_header(reply, "WWW-Authenticate"));
    }
    ck_assert_int_eq(status_with(daemon, "GET", "/v1/sets", "authorization: bearer  write-0123456789abcdef "),
                     200);
    ck_assert_int_eq(send_as(daemon, "GET", "/v1/sets", LIST(WRITER, "Host: ranged.test"))->status, 200);
    daemon_close(daemon);
}
END_TEST

START_TEST(a_read_token_alone_makes_a_daemon_read_only)
{
    struct daemon *daemon = start_with_tokens(LIST("--memory", "--read-token-file", "r"));
    ck_assert_int_eq(status_with(daemon, "GET", "/v1/sets", READER), 200);
    ck_assert_int_eq(status_with(daemon, "POST", "s/points", READER), 403);
    ck_assert_int_eq(status_with(daemon, "POST", "s/points", NULL), 401);
    daemon_close(daemon);
}
END_TEST

START_TEST(a_useless_token_file_stops_the_start)
{
    struct daemon *daemon = daemon_new();
    daemon_write_file(daemon, "empty", text_of("\n"));
    daemon_write_file(daemon, "two", text_of("first-secret\nsecond-secret\n"));
    daemon_write_file(daemon, "one", text_of("the-only-secret-here\n"));
    ck_assert_int_eq(daemon_run(daemon, LIST("--token-file", "absent")), 1);
    ck_assert_int_eq(daemon_run(daemon, LIST("--token-file", "empty")), 1);
    ck_assert_int_eq(daemon_run(daemon, LIST("--token-file", "two")), 1);
    ck_assert_int_eq(daemon_run(daemon, LIST("--token-file", "one", "--read-token-file", "one")), 1);
    ck_assert_int_eq(daemon_run(daemon, LIST("--tls-cert", "one", "--tls-key", "two")), 1);
    daemon_await_log(daemon, "the same token");
    daemon_await_log(daemon, "must be a PEM certificate");
    ck_assert_ptr_null(strstr(daemon_log(daemon), "-secret"));
    daemon_close(daemon);
}
END_TEST

START_TEST(without_a_token_the_host_must_be_local)
{
    static const char *const local[] = {"localhost",   "LOCALHOST.:80", "app.localhost:7400", "127.0.0.1",
                                        "127.8.8.8:1", "[::1]",         "[::1]:7400"};
    static const char *const foreign[] = {
        "other.test", "localhost.other.test", "127.0.0.1.other.test:7400", "notlocalhost", "[::2]", ":"};
    struct daemon *daemon = daemon_start(LIST("--memory"));
    for (size_t i = 0; i < sizeof local / sizeof *local; i++)
        ck_assert_int_eq(status_with(daemon, "GET", "/v1/sets", formatted("Host: %s", local[i])), 200);
    for (size_t i = 0; i < sizeof foreign / sizeof *foreign; i++)
        ck_assert_int_eq(status_with(daemon, "GET", "/v1/sets", formatted("Host: %s", foreign[i])), 403);
    daemon_close(daemon);
}
END_TEST

START_TEST(only_known_origins_write_or_read_answers)
{
    static const char *const foreign[] = {"null", "http://127.0.0.1:1", "https://maps.test.other.test",
                                          "http://maps.test", "https://maps.tes"};
    struct daemon *daemon =
        daemon_start(LIST("--memory", "--cors-origin", "https://first.test,https://maps.test"));
    ck_assert_int_eq(status_with(daemon, "POST", "s/points", formatted("Origin: %s", daemon->url)), 201);
    for (size_t i = 0; i < sizeof foreign / sizeof *foreign; i++) {
        ck_assert_int_eq(status_with(daemon, "POST", "s/points", formatted("Origin: %s", foreign[i])), 403);
        const struct reply *reply =
            send_as(daemon, "GET", "s/count", LIST(formatted("Origin: %s", foreign[i])));
        ck_assert_double_eq(reply_number(reply, "count"), 1);
        ck_assert_ptr_null(reply_header(reply, "Access-Control-Allow-Origin"));
        ck_assert_pstr_eq(reply_header(reply, "Vary"), "Origin");
    }
    const struct reply *reply = send_as(daemon, "POST", "s/points", LIST("Origin: https://maps.test"));
    ck_assert_int_eq(reply->status, 200);
    ck_assert_pstr_eq(reply_header(reply, "Access-Control-Allow-Origin"), "https://maps.test");
    ck_assert_ptr_nonnull(strstr(reply_header(reply, "Access-Control-Expose-Headers"), "ETag"));
    daemon_close(daemon);
}
END_TEST

START_TEST(a_preflight_needs_no_token)
{
    const char *question = "Access-Control-Request-Method: DELETE";
    struct daemon *daemon =
        start_with_tokens(LIST("--memory", "--token-file", "w", "--cors-origin", "https://maps.test"));
    ck_assert_int_eq(send_as(daemon, "OPTIONS", "s", LIST("Origin: https://other.test", question))->status,
                     403);
    const struct reply *reply = send_as(daemon, "OPTIONS", "s", LIST("Origin: https://maps.test", question));
    ck_assert_int_eq(reply->status, 204);
    ck_assert_ptr_nonnull(strstr(reply_header(reply, "Access-Control-Allow-Methods"), "DELETE"));
    ck_assert_ptr_nonnull(strstr(reply_header(reply, "Access-Control-Allow-Headers"), "Authorization"));
    reply = send_as(daemon, "DELETE", "s", LIST("Origin: https://maps.test"));
    ck_assert_int_eq(reply->status, 401);
    ck_assert_pstr_eq(reply_header(reply, "Access-Control-Allow-Origin"), "https://maps.test");
    daemon_close(daemon);
}
END_TEST

static bool openssl(const struct daemon *daemon, const char *arguments)
{
    /* NOLINTNEXTLINE(cert-env33-c): the command is the test's own. */
    return system(formatted("cd '%s' && openssl %s </dev/null >/dev/null 2>&1", daemon->home, arguments)) ==
           0;
}

START_TEST(tls_starts_at_1_2)
{
    struct daemon *daemon = daemon_new();
    ck_assert(openssl(
        daemon, "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -keyout key -out cert "
                "-subj /CN=localhost -addext subjectAltName=IP:127.0.0.1"));
    daemon_launch(daemon, LIST("--memory", "--tls-cert", "cert", "--tls-key", "key"));
    daemon_await_ready(daemon);
    ck_assert_mem_eq(daemon->url, "https:", 6);
    struct buffer csv = {0};
    for (int i = -1; i < 50000; i++)
        buffer_printf(&csv, i < 0 ? "x\n" : "%d\n", i);
    client_expect(daemon->client, 201, "POST", "s/points", csv.bytes);
    buffer_free(&csv);
    ck_assert_int_eq(cJSON_GetArraySize(reply_find(
                         client_expect(daemon->client, 200, "GET", "s/report?limit=all", NULL), "points")),
                     50000);
    for (int minor = 1; minor <= 3; minor++) {
        const char *hello = formatted("s_client -connect 127.0.0.1:%u -tls1_%d -cipher DEFAULT@SECLEVEL=0",
                                      daemon->port, minor);
        ck_assert_int_eq(openssl(daemon, hello), minor >= 2);
    }
    daemon_close(daemon);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_test(tests, each_token_opens_its_own_routes);
    tcase_add_test(tests, only_the_whole_token_will_do);
    tcase_add_test(tests, a_read_token_alone_makes_a_daemon_read_only);
    tcase_add_test(tests, a_useless_token_file_stops_the_start);
    tcase_add_test(tests, without_a_token_the_host_must_be_local);
    tcase_add_test(tests, only_known_origins_write_or_read_answers);
    tcase_add_test(tests, a_preflight_needs_no_token);
    tcase_add_test(tests, tls_starts_at_1_2);
}
