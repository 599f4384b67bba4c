/* Sends and receives for tests. */
#include "tests/e2e/sockets.h"

int socket_say(const struct daemon *daemon, const char *bytes)
{
    int fd = wire_connect(daemon->port);
    if (!wire_send(fd, text_of(bytes)))
        ck_abort_msg("cannot send %.60s", bytes);
    return fd;
}

const char *socket_hear(int fd, const char *part)
{
    static struct buffer heard;
    heard.length = 0;
    if (!wire_receive(fd, part, &heard))
        ck_abort_msg("waited for %s, and got: %.600s", part ? part : "the end", heard.bytes);
    return heard.bytes;
}

void load_big_set(struct daemon *daemon)
{
    struct buffer csv = {0};
    buffer_append_string(&csv, "x,note\n");
    for (int i = 0; i < BIG_POINTS; i++)
        buffer_printf(&csv, "%d,n%02000d\n", i, i);
    client_expect(daemon->client, 201, "POST", "big/points", csv.bytes);
    buffer_free(&csv);
}
