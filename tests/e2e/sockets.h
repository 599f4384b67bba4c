/* Steps that tests on bare sockets share. Whatever goes wrong here fails the test. */
#ifndef RANGED_TESTS_E2E_SOCKETS_H
#define RANGED_TESTS_E2E_SOCKETS_H

#include "tests/e2e/exchange.h"
#include "tests/support/wire.h"

/* What follows a request's target, up to any other headers. */
#define PROTOCOL " HTTP/1.1\r\nHost: localhost\r\n"

/* Connects and sends. */
int socket_say(const struct daemon *daemon, const char *bytes);

/* Reads until the part has come, or with NULL until the daemon closes. The text holds until the next call. */
const char *socket_hear(int fd, const char *part);

/* Makes the set "big", whose report is some 12 MB: more than sockets hold. */
enum { BIG_POINTS = 6000 };
void load_big_set(struct daemon *daemon);

#endif
