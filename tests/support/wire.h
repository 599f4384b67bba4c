/* Bare sockets on loopback, for clients that are slow, rude or many. No call waits for more than a minute. */
#ifndef RANGED_TESTS_SUPPORT_WIRE_H
#define RANGED_TESTS_SUPPORT_WIRE_H

#include "core/base/text.h"

/* A connected descriptor, which the caller closes. */
int wire_connect(unsigned port);

/* False if the other end has gone. */
bool wire_send(int fd, struct text bytes);

/* Appends to `received` until that holds the part, or with NULL until the other end closes. Returns false if
 * that never happens. The buffer is left with a NUL after its bytes. */
bool wire_receive(int fd, const char *part, struct buffer *received);

#endif
