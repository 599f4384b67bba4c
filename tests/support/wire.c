/* Blocking sockets with time limits. */
#include "tests/support/wire.h"

#include <arpa/inet.h>
#include <check.h>
#include <errno.h>
#include <sys/socket.h>
#include <sys/time.h>

int wire_connect(unsigned port)
{
    struct sockaddr_in address = {AF_INET, htons((uint16_t)port), {htonl(INADDR_LOOPBACK)}, {0}};
    struct timeval limit = {.tv_sec = 60};
    int fd = socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0);
    if (fd < 0 || setsockopt(fd, SOL_SOCKET, SO_RCVTIMEO, &limit, sizeof limit) != 0 ||
        setsockopt(fd, SOL_SOCKET, SO_SNDTIMEO, &limit, sizeof limit) != 0 ||
        connect(fd, (struct sockaddr *)&address, sizeof address) != 0)
        ck_abort_msg("cannot connect to port %u: %s", port, strerror(errno));
    return fd;
}

bool wire_send(int fd, struct text bytes)
{
    for (size_t done = 0; done < bytes.length;) {
        ssize_t sent = send(fd, bytes.bytes + done, bytes.length - done, MSG_NOSIGNAL);
        if (sent < 0)
            return false;
        done += (size_t)sent;
    }
    return true;
}

bool wire_receive(int fd, const char *part, struct buffer *received)
{
    enum { PIECE = 65536 };
    for (size_t searched = 0;;) {
        char *room = buffer_room(received, PIECE);
        if (!room)
            return false;
        *room = '\0';
        if (part && memmem(received->bytes + searched, received->length - searched, part, strlen(part)))
            return true;
        if (part && received->length > strlen(part))
            searched = received->length - strlen(part);
        ssize_t got = recv(fd, room, PIECE, 0);
        if (got <= 0)
            return !part && (got == 0 || errno == ECONNRESET);
        received->length += (size_t)got;
    }
}
