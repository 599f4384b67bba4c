/* Starts, watches and ends daemons for tests. */
#include "tests/support/daemon.h"

#include <check.h>
#include <fcntl.h>
#include <ftw.h>
#include <limits.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include "core/base/clock.h"

enum { ARGUMENTS_MAX = 32, VARIABLES_MAX = 512, AWAIT_SECONDS = 60, LOG_SHOWN = 6000 };

static const char LISTENING[] = "listening on ";

void await_pause(int64_t *since, const char *condition)
{
    if (*since == 0)
        *since = clock_steady();
    if (clock_steady() - *since > AWAIT_SECONDS * INT64_C(1000000))
        ck_abort_msg("never came true: %s", condition);
    usleep(2000);
}

static int open_at_home(const struct daemon *daemon, const char *name, int flags)
{
    char path[PATH_MAX];
    snprintf(path, sizeof path, "%s/%s", daemon->home, name);
    int fd = open(path, flags | O_CREAT | O_CLOEXEC, 0600);
    if (fd < 0)
        ck_abort_msg("cannot open %s", path);
    return fd;
}

void daemon_write_file(const struct daemon *daemon, const char *name, struct text content)
{
    int fd = open_at_home(daemon, name, O_WRONLY | O_TRUNC);
    ck_assert_int_eq(write(fd, content.bytes, content.length), content.length);
    close(fd);
}

const char *daemon_log(struct daemon *daemon)
{
    enum { PIECE = 16384 };
    struct buffer *log = &daemon->log;
    int fd = open_at_home(daemon, "log", O_RDONLY);
    ssize_t got = 0;
    while ((got = pread(fd, buffer_room(log, PIECE), PIECE, (off_t)log->length)) > 0)
        log->length += (size_t)got;
    close(fd);
    log->bytes[log->length] = '\0';
    return log->bytes;
}

static void fail_with_log(struct daemon *daemon, const char *why)
{
    const char *log = daemon_log(daemon);
    fputs(log + (daemon->log.length > LOG_SHOWN ? daemon->log.length - LOG_SHOWN : 0), stderr);
    ck_abort_msg("%s: see %s/log", why, daemon->home);
}

static void require_alive(struct daemon *daemon)
{
    if (daemon->pid == 0 || waitpid(daemon->pid, NULL, WNOHANG) != 0)
        fail_with_log(daemon, "the daemon has ended");
}

/* Where the part is in the log, at or after an offset. */
static const char *await_log_from(struct daemon *daemon, size_t offset, const char *part)
{
    for (int64_t since = 0;; await_pause(&since, part)) {
        const char *found = strstr(daemon_log(daemon) + offset, part);
        if (found)
            return found;
        require_alive(daemon);
    }
}

void daemon_await_log(struct daemon *daemon, const char *part)
{
    await_log_from(daemon, 0, part);
}

/* The nearest "ranged" in the folders above the test's own program. */
static void find_binary(char binary[PATH_MAX])
{
    ck_assert_ptr_nonnull(realpath("/proc/self/exe", binary));
    for (char *slash; (slash = strrchr(binary, '/')); *slash = '\0') {
        memcpy(slash, "/ranged", sizeof "/ranged");
        if (access(binary, X_OK) == 0)
            return;
    }
    ck_abort_msg("the daemon is not built");
}

static size_t list_append(const char **list, size_t length, size_t capacity, const char *const *more)
{
    for (; more && *more; more++) {
        ck_assert_uint_lt(length + 1, capacity);
        list[length++] = *more;
    }
    list[length] = NULL;
    return length;
}

/* The variable picks a free port, and loses to any --listen. The user's own settings are left out. */
static void list_variables(const struct daemon *daemon, const char **list)
{
    size_t length = list_append(list, 0, VARIABLES_MAX, daemon->variables);
    length = list_append(list, length, VARIABLES_MAX, LIST("RANGED_LISTEN=127.0.0.1:0"));
    for (char **variable = environ; *variable && length + 1 < VARIABLES_MAX; variable++)
        if (strncmp(*variable, "RANGED_", strlen("RANGED_")) != 0)
            list[length++] = *variable;
    list[length] = NULL;
}

static pid_t spawn(const struct daemon *daemon, const char *const *arguments)
{
    char binary[PATH_MAX];
    find_binary(binary);
    const char *argv[ARGUMENTS_MAX] = {binary}, *variables[VARIABLES_MAX];
    list_append(argv, 1, ARGUMENTS_MAX, arguments);
    list_variables(daemon, variables);
    int log = open_at_home(daemon, "log", O_WRONLY | O_APPEND);
    pid_t parent = getpid(), pid = fork();
    if (pid == 0) {
        if (prctl(PR_SET_PDEATHSIG, SIGKILL) == 0 && getppid() == parent && chdir(daemon->home) == 0 &&
            dup2(log, STDOUT_FILENO) >= 0 && dup2(log, STDERR_FILENO) >= 0)
            execve(binary, (char **)argv, (char **)variables);
        _exit(127);
    }
    close(log);
    ck_assert_int_gt(pid, 0);
    return pid;
}

/* Returns the status as wait() gives it. */
static int reap(struct daemon *daemon, pid_t pid)
{
    int status = 0;
    ck_assert_int_gt(pid, 0);
    AWAIT(waitpid(pid, &status, WNOHANG) == pid);
    if (pid == daemon->pid)
        daemon->pid = 0;
    const char *log = daemon_log(daemon);
    if (strstr(log, "Sanitizer") || strstr(log, "runtime error:"))
        fail_with_log(daemon, "a sanitizer has reported");
    return status;
}

static int exit_status(struct daemon *daemon, pid_t pid)
{
    int status = reap(daemon, pid);
    if (!WIFEXITED(status))
        fail_with_log(daemon, strsignal(WTERMSIG(status)));
    return WEXITSTATUS(status);
}

int daemon_await_exit(struct daemon *daemon)
{
    return exit_status(daemon, daemon->pid);
}

int daemon_run(struct daemon *daemon, const char *const *arguments)
{
    return exit_status(daemon, spawn(daemon, arguments));
}

void daemon_stop(struct daemon *daemon)
{
    require_alive(daemon);
    kill(daemon->pid, SIGTERM);
    if (daemon_await_exit(daemon) != 0)
        fail_with_log(daemon, "the daemon exited with a failure");
}

void daemon_kill(struct daemon *daemon)
{
    require_alive(daemon);
    kill(daemon->pid, SIGKILL);
    reap(daemon, daemon->pid);
}

static void free_arguments(char **arguments)
{
    for (size_t i = 0; arguments && arguments[i]; i++)
        free(arguments[i]);
    free(arguments);
}

static void keep_arguments(struct daemon *daemon, const char *const *arguments)
{
    char **copy = calloc(ARGUMENTS_MAX, sizeof *copy);
    for (size_t i = 0; copy && arguments && arguments[i]; i++)
        copy[i] = strdup(arguments[i]);
    free_arguments(daemon->arguments);
    daemon->arguments = copy;
}

void daemon_launch(struct daemon *daemon, const char *const *arguments)
{
    ck_assert_int_eq(daemon->pid, 0);
    size_t logged = strlen(daemon_log(daemon));
    daemon->pid = spawn(daemon, arguments);
    keep_arguments(daemon, arguments);
    const char *url = await_log_from(daemon, logged, LISTENING) + strlen(LISTENING);
    snprintf(daemon->url, sizeof daemon->url, "%.*s", (int)strcspn(url, " \"\n"), url);
    daemon->port = (unsigned)strtoul(strrchr(daemon->url, ':') + 1, NULL, 10);
}

static bool is_ready(struct daemon *daemon)
{
    require_alive(daemon);
    return client_try(daemon->client, "GET", "/readyz", NULL, NULL)->status == 200;
}

void daemon_await_ready(struct daemon *daemon)
{
    AWAIT(is_ready(daemon));
}

void daemon_restart(struct daemon *daemon)
{
    if (daemon->pid != 0)
        daemon_stop(daemon);
    daemon_launch(daemon, (const char *const *)daemon->arguments);
    daemon_await_ready(daemon);
}

struct daemon *daemon_new(void)
{
    struct daemon *daemon = calloc(1, sizeof *daemon);
    ck_assert_ptr_nonnull(daemon);
    const char *temporary = getenv("TMPDIR");
    snprintf(daemon->home, sizeof daemon->home, "%s/ranged-test-XXXXXX", temporary ? temporary : "/tmp");
    ck_assert_ptr_nonnull(mkdtemp(daemon->home));
    daemon->client = client_open(daemon->url);
    return daemon;
}

struct daemon *daemon_start(const char *const *arguments)
{
    struct daemon *daemon = daemon_new();
    daemon_launch(daemon, arguments);
    daemon_await_ready(daemon);
    return daemon;
}

static int remove_entry(const char *path, const struct stat *status, int kind, struct FTW *walk)
{
    (void)status, (void)kind, (void)walk;
    return remove(path);
}

void daemon_close(struct daemon *daemon)
{
    client_close(daemon->client);
    if (daemon->pid != 0)
        daemon_stop(daemon);
    nftw(daemon->home, remove_entry, 8, FTW_DEPTH | FTW_PHYS);
    free_arguments(daemon->arguments);
    buffer_free(&daemon->log);
    free(daemon);
}

double daemon_metric(struct daemon *daemon, const char *name)
{
    char start[256];
    int length = snprintf(start, sizeof start, "\n%s ", name);
    const char *line = strstr(client_expect(daemon->client, 200, "GET", "/metrics", NULL)->body, start);
    ck_assert_msg(line, "there is no metric %s", name);
    return strtod(line + length, NULL);
}
