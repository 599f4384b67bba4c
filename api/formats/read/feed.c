/* Reads files and unpacks gzip. */
#include "api/formats/read/feed.h"

#include <errno.h>
#include <poll.h>
#include <sys/stat.h>
#include <unistd.h>

#include "api/formats/bytes.h"
#include "core/base/memory.h"

enum {
    PACKED_PIECE = 64 << 10,
    HELD_MAX = 8 << 20, /* gzip that unpacks to less is kept, so that each pass need not unpack it again */
    GZIP_WINDOW_BITS = 15 + 16,
    PIPE_WAIT_MILLISECONDS = 100, /* between chances to stop, while a pipe is silent */
};

static enum status cannot_read(struct problem *problem)
{
    char reason[128];
    return problem_set(problem, STATUS_BAD_BODY, "the file cannot be read: %s",
                       strerror_r(errno, reason, sizeof reason));
}

/* Gives less than `wanted` only at the end. */
static enum status read_stored(struct feed *feed, char *out, size_t wanted, size_t *got,
                               struct problem *problem)
{
    *got = feed->size - feed->offset < wanted ? (size_t)(feed->size - feed->offset) : wanted;
    if (feed->descriptor < 0 && *got > 0)
        memcpy(out, feed->memory.bytes + feed->offset, *got);
    for (size_t done = 0; feed->descriptor >= 0 && done < *got;) {
        ssize_t count = pread(feed->descriptor, out + done, *got - done, (off_t)(feed->offset + done));
        if (count == 0)
            return problem_set(problem, STATUS_BAD_BODY, "the file shrank while it was read; try again");
        if (count < 0 && errno != EINTR)
            return cannot_read(problem);
        done += count > 0 ? (size_t)count : 0;
    }
    feed->offset += *got;
    const struct input_options *options = feed->options;
    if (options->progress && !options->progress(options->context, feed->offset, feed->size))
        return problem_set(problem, STATUS_UNAVAILABLE, "the reading was stopped");
    return STATUS_OK;
}

static enum status inflate_step(struct feed *feed, struct problem *problem)
{
    z_stream *inflater = &feed->inflater;
    if (feed->member_ended && *inflater->next_in == 0) { /* padding, as tar and tapes leave */
        inflater->next_in++;
        inflater->avail_in--;
        return STATUS_OK;
    }
    if (feed->member_ended)
        inflateReset(inflater);
    int result = inflate(inflater, Z_NO_FLUSH);
    feed->member_ended = result == Z_STREAM_END;
    if (result == Z_OK || result == Z_STREAM_END)
        return STATUS_OK;
    if (result == Z_MEM_ERROR)
        return problem_no_memory(problem);
    return problem_set(
        problem, STATUS_BAD_BODY,
        "the gzip data is damaged or cut short (%s); send all of it, with curl's --data-binary",
        inflater->msg ? inflater->msg : "it ends early");
}

static enum status read_unpacked(struct feed *feed, char *out, size_t *got, struct problem *problem)
{
    z_stream *inflater = &feed->inflater;
    inflater->next_out = (Bytef *)out;
    inflater->avail_out = FEED_PIECE;
    while (inflater->avail_out > 0) {
        if (inflater->avail_in == 0) {
            size_t count = 0;
            if (read_stored(feed, feed->packed, PACKED_PIECE, &count, problem) != STATUS_OK)
                return problem->status;
            inflater->next_in = (Bytef *)feed->packed;
            inflater->avail_in = (uInt)count;
            if (count == 0 && feed->member_ended)
                break;
        }
        if (inflate_step(feed, problem) != STATUS_OK)
            return problem->status;
    }
    *got = FEED_PIECE - inflater->avail_out;
    feed->unpacked += *got;
    size_t limit = feed->options->max_bytes;
    if (limit > 0 && feed->unpacked > limit)
        return problem_set(
            problem, STATUS_TOO_LARGE,
            "the body unpacks to more than %zu bytes; send smaller batches or raise --max-body", limit);
    return STATUS_OK;
}

enum status feed_read(struct feed *feed, struct buffer *out, bool *ended, struct problem *problem)
{
    char *room = buffer_room(out, FEED_PIECE);
    if (!room)
        return problem_no_memory(problem);
    size_t got = 0;
    enum status status = feed->gzip ? read_unpacked(feed, room, &got, problem)
                                    : read_stored(feed, room, FEED_PIECE, &got, problem);
    out->length += got;
    *ended = got < FEED_PIECE;
    return status;
}

void feed_rewind(struct feed *feed)
{
    feed->offset = 0;
    feed->unpacked = 0;
    feed->member_ended = false;
    feed->inflater.avail_in = 0;
    if (feed->gzip)
        inflateReset(&feed->inflater);
}

static void use_memory(struct feed *feed, struct text memory)
{
    feed->descriptor = -1;
    feed->gzip = false;
    feed->memory = memory.length > 0 ? memory : text_of("");
    feed->size = memory.length;
}

static enum status hold_pipe(struct feed *feed, struct problem *problem)
{
    const struct input_options *options = feed->options;
    for (ssize_t count = -1; count != 0;) {
        char *room = buffer_room(&feed->held, FEED_PIECE);
        if (!room)
            return problem_no_memory(problem);
        int ready =
            poll(&(struct pollfd){.fd = feed->descriptor, .events = POLLIN}, 1, PIPE_WAIT_MILLISECONDS);
        count = ready > 0 ? read(feed->descriptor, room, FEED_PIECE) : -1;
        if (count < 0 && ready != 0 && errno != EINTR && errno != EAGAIN)
            return cannot_read(problem);
        feed->held.length += count > 0 ? (size_t)count : 0;
        if (options->progress && !options->progress(options->context, 0, count > 0 ? feed->held.length : 0))
            return problem_set(problem, STATUS_UNAVAILABLE, "the reading was stopped");
    }
    use_memory(feed, buffer_text(&feed->held));
    return STATUS_OK;
}

static enum status open_file(struct feed *feed, struct problem *problem)
{
    struct stat file;
    if (fstat(feed->descriptor, &file) != 0)
        return cannot_read(problem);
    feed->size = (uint64_t)file.st_size;
    return S_ISREG(file.st_mode) ? STATUS_OK : hold_pipe(feed, problem);
}

static void *inflater_alloc(void *context, uInt count, uInt size)
{
    (void)context;
    return memory_alloc((size_t)count * size);
}

static void inflater_free(void *context, void *block)
{
    (void)context;
    memory_free(block);
}

static enum status open_gzip(struct feed *feed, struct problem *problem)
{
    feed->inflater = (z_stream){.zalloc = inflater_alloc, .zfree = inflater_free};
    feed->packed = memory_alloc(PACKED_PIECE);
    if (!feed->packed || inflateInit2(&feed->inflater, GZIP_WINDOW_BITS) != Z_OK)
        return problem_no_memory(problem);
    feed->gzip = true;
    struct buffer unpacked = {0};
    bool ended = false;
    enum status status = STATUS_OK;
    while (status == STATUS_OK && !ended && unpacked.length < HELD_MAX)
        status = feed_read(feed, &unpacked, &ended, problem);
    if (status == STATUS_OK && ended) {
        buffer_free(&feed->held);
        feed->held = unpacked;
        use_memory(feed, buffer_text(&feed->held));
    } else {
        buffer_free(&unpacked);
    }
    feed_rewind(feed);
    return status;
}

enum status feed_open(struct feed *feed, struct text body, int descriptor,
                      const struct input_options *options, struct problem *problem)
{
    *feed = (struct feed){.options = options, .descriptor = descriptor};
    if (descriptor < 0)
        use_memory(feed, body);
    else if (open_file(feed, problem) != STATUS_OK)
        return problem->status;
    char magic[2];
    size_t got = 0;
    if (read_stored(feed, magic, sizeof magic, &got, problem) != STATUS_OK)
        return problem->status;
    feed_rewind(feed);
    return text_is((struct text){magic, got}, "\x1f\x8b") ? open_gzip(feed, problem) : STATUS_OK;
}

void feed_close(struct feed *feed)
{
    if (feed->packed)
        inflateEnd(&feed->inflater);
    memory_free(feed->packed);
    buffer_free(&feed->held);
}
