/* Runs the real binary, of the same build MODE as the test, in a temporary folder and on a free port.
 * Whatever goes wrong here fails the test. A daemon dies with its test, however that ends. */
#ifndef RANGED_TESTS_SUPPORT_DAEMON_H
#define RANGED_TESTS_SUPPORT_DAEMON_H

#include <sys/types.h>

#include "core/base/text.h"
#include "tests/support/client.h"

/* A list of arguments, headers or variables: LIST("--max-body", "1K"). NULL stands for an empty one. */
#define LIST(...) ((const char *const[]){__VA_ARGS__, NULL})

struct daemon {
    pid_t pid; /* 0 while it is not running */
    unsigned port;
    char url[64];                 /* "http://127.0.0.1:PORT" */
    char home[256];               /* its working folder, which holds "ranged-data" and "log" */
    struct client *client;        /* for the test's own thread; it follows the port across restarts */
    const char *const *variables; /* more of them, as "NAME=value", for later launches */
    char **arguments;             /* of the last launch */
    struct buffer log;
};

/* daemon_new(), daemon_launch() and daemon_await_ready() at once: daemon_start(LIST("--memory")). */
struct daemon *daemon_start(const char *const *arguments);
/* Stops it if it runs, as daemon_stop() does, and removes its folder. */
void daemon_close(struct daemon *daemon);

/* A folder with nothing running in it yet. */
struct daemon *daemon_new(void);
/* Returns once it listens, which may be before it is ready. Call it from the test's own thread. */
void daemon_launch(struct daemon *daemon, const char *const *arguments);
void daemon_await_ready(struct daemon *daemon);
/* Launches it with its last arguments and awaits it, after daemon_stop() if it still runs. */
void daemon_restart(struct daemon *daemon);

/* SIGTERM. It must exit with 0, and without a sanitizer's report. */
void daemon_stop(struct daemon *daemon);
/* SIGKILL. It must have been alive until then. */
void daemon_kill(struct daemon *daemon);
/* Waits for it to end by itself, and returns its exit status. */
int daemon_await_exit(struct daemon *daemon);

/* Runs the binary once more in the same folder, beside the daemon if that runs, and returns its exit status.
 * What it prints goes to the log. */
int daemon_run(struct daemon *daemon, const char *const *arguments);

/* All that was printed in this folder so far. It holds until the next call on this daemon. */
const char *daemon_log(struct daemon *daemon);
void daemon_await_log(struct daemon *daemon, const char *part);

/* Writes a file in its folder. */
void daemon_write_file(const struct daemon *daemon, const char *name, struct text content);

/* A figure from /metrics, by its whole name: "ranged_points{set=\"s\"}". */
double daemon_metric(struct daemon *daemon, const char *name);

/* Repeats a test of the condition until it holds, and fails after a minute. */
#define AWAIT(condition)                                                                                     \
    for (int64_t await_since_ = 0; !(condition);)                                                            \
    await_pause(&await_since_, #condition)
void await_pause(int64_t *since, const char *condition);

#endif
