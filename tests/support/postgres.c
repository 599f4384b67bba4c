/* Runs initdb and postgres from wherever pg_config says they are, as `nobody` if the tests run as root. */
#include "tests/support/postgres.h"

#include <arpa/inet.h>
#include <check.h>
#include <grp.h>
#include <libpq-fe.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

enum { NOBODY = 65534, FIRST_PORT = 20000, PORTS = 10000 };

static pid_t spawn(const struct postgres *postgres, const char *command)
{
    char line[1024];
    snprintf(line, sizeof line, "PATH=$(pg_config --bindir):$PATH; exec >>postgres.log 2>&1; %s", command);
    pid_t pid = fork();
    if (pid == 0) {
        bool unprivileged =
            getuid() != 0 || (setgroups(0, NULL) == 0 && setgid(NOBODY) == 0 && setuid(NOBODY) == 0);
        if (unprivileged && prctl(PR_SET_PDEATHSIG, SIGQUIT) == 0 && chdir(postgres->folder->home) == 0)
            execl("/bin/sh", "sh", "-c", line, NULL);
        _exit(127);
    }
    ck_assert_int_gt(pid, 0);
    return pid;
}

void postgres_shell(const struct postgres *postgres, const char *command)
{
    int status = 0;
    waitpid(spawn(postgres, command), &status, 0);
    ck_assert_msg(status == 0, "%s failed: see %s/postgres.log", command, postgres->folder->home);
}

/* Below the ports that the kernel hands out, so that nothing takes it while the server is stopped. */
static unsigned free_port(void)
{
    for (;;) {
        unsigned port = FIRST_PORT + arc4random_uniform(PORTS);
        struct sockaddr_in address = {
            .sin_family = AF_INET, .sin_port = htons((uint16_t)port), .sin_addr = {htonl(INADDR_LOOPBACK)}};
        int fd = socket(AF_INET, SOCK_STREAM, 0);
        ck_assert_int_ge(fd, 0);
        bool is_free = bind(fd, (struct sockaddr *)&address, sizeof address) == 0;
        close(fd);
        if (is_free)
            return port;
    }
}

struct postgres *postgres_new(void)
{
    struct postgres *postgres = calloc(1, sizeof *postgres);
    postgres->folder = daemon_new();
    postgres->port = free_port();
    snprintf(postgres->url, sizeof postgres->url, "postgresql://ranged:%s@127.0.0.1:%u,127.0.0.1:%u/postgres",
             POSTGRES_PASSWORD, free_port(), postgres->port);
    ck_assert(getuid() != 0 || chown(postgres->folder->home, NOBODY, NOBODY) == 0);
    postgres_shell(postgres,
                   "echo " POSTGRES_PASSWORD " >password && initdb --no-sync --no-locale --wal-segsize=1"
                   " --username=ranged --auth=password --pwfile=password data");
    postgres_start(postgres);
    return postgres;
}

/* Without fsync, as the tests end processes and not the machine. */
void postgres_start(struct postgres *postgres)
{
    char command[256];
    snprintf(command, sizeof command,
             "exec postgres -D data -p %u -h 127.0.0.1 -k '' -c fsync=off -c shared_buffers=16MB",
             postgres->port);
    postgres->pid = spawn(postgres, command);
    AWAIT(PQping(postgres->url) == PQPING_OK);
}

void postgres_crash(struct postgres *postgres)
{
    ck_assert_int_gt(postgres->pid, 0);
    kill(postgres->pid, SIGQUIT);
    waitpid(postgres->pid, NULL, 0);
    postgres->pid = 0;
}

void postgres_close(struct postgres *postgres)
{
    if (postgres->pid != 0)
        postgres_crash(postgres);
    daemon_close(postgres->folder);
    free(postgres);
}

long postgres_run(const struct postgres *postgres, const char *sql)
{
    PGconn *connection = PQconnectdb(postgres->url);
    PGresult *result = PQexec(connection, sql);
    ExecStatusType status = PQresultStatus(result);
    ck_assert_msg(status == PGRES_COMMAND_OK || status == PGRES_TUPLES_OK, "%s", PQerrorMessage(connection));
    long number = PQntuples(result) > 0 ? strtol(PQgetvalue(result, 0, 0), NULL, 10) : 0;
    PQclear(result);
    PQfinish(connection);
    return number;
}
