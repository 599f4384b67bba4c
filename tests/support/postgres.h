/* A private PostgreSQL on loopback, in a temporary folder. It dies with its test, however that ends. */
#ifndef RANGED_TESTS_SUPPORT_POSTGRES_H
#define RANGED_TESTS_SUPPORT_POSTGRES_H

#include "tests/support/daemon.h"

#define POSTGRES_PASSWORD "hush-4f9c"

struct postgres {
    struct daemon *folder;
    pid_t pid; /* 0 while it is stopped */
    unsigned port;
    char url[128]; /* with the password, and a first host that is not there */
};

/* Makes a new one and starts it. */
struct postgres *postgres_new(void);
void postgres_close(struct postgres *postgres);

/* Returns once it takes connections. */
void postgres_start(struct postgres *postgres);
/* As a crash would: without a checkpoint, and cutting every connection. */
void postgres_crash(struct postgres *postgres);

/* Runs SQL that must succeed, and gives the number in the first cell of its last result, or 0. */
long postgres_run(const struct postgres *postgres, const char *sql);
/* Runs a shell command as the server's user, in the folder that holds "data". */
void postgres_shell(const struct postgres *postgres, const char *command);

#endif
