/* libmicrohttpd answering every request with one prepared body: the most that a server on it can do.
 * Listens on the loopback port that it is given, until a signal ends it. */
#include <err.h>
#include <microhttpd.h>
#include <netinet/in.h>
#include <stdlib.h>
#include <unistd.h>

/* A response queued in a request's first call would close the connection. */
static enum MHD_Result answer(void *response, struct MHD_Connection *connection, const char *url,
                              const char *method, const char *version, const char *upload,
                              size_t *upload_size, void **state)
{
    (void)url, (void)method, (void)version, (void)upload;
    *upload_size = 0;
    if (*state)
        return MHD_queue_response(connection, MHD_HTTP_OK, response);
    *state = response;
    return MHD_YES;
}

int main(int count, char **arguments)
{
    if (count != 2)
        errx(EXIT_FAILURE, "give a port");
    static char body[] = "{\"count\":2500000,\"version\":1}\n";
    struct MHD_Response *response =
        MHD_create_response_from_buffer(sizeof body - 1, body, MHD_RESPMEM_PERSISTENT);
    MHD_add_response_header(response, MHD_HTTP_HEADER_CONTENT_TYPE, "application/json");
    uint16_t port = (uint16_t)strtoul(arguments[1], NULL, 10);
    struct sockaddr_in address = {
        .sin_family = AF_INET, .sin_port = htons(port), .sin_addr = {htonl(INADDR_LOOPBACK)}};
    unsigned threads = (unsigned)sysconf(_SC_NPROCESSORS_ONLN);
    if (!MHD_start_daemon(MHD_USE_EPOLL_INTERNAL_THREAD, port, NULL, NULL, answer, response,
                          MHD_OPTION_SOCK_ADDR, &address, MHD_OPTION_THREAD_POOL_SIZE, threads,
                          MHD_OPTION_END))
        errx(EXIT_FAILURE, "cannot listen on port %u", port);
    pause();
    return EXIT_SUCCESS;
}
