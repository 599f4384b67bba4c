/* Reads files and unpacks gzip. */
#include "api/formats/read/stream.h"

#include <errno.h>
#include <sys/stat.h>
#include <unistd.h>

#include "api/formats/bytes.h"
#include "core/base/memory.h"

enum {
    PACKED_PIECE = 64 << 10,
    HELD_MAX = 8 << 20, /* gzip that unpacks to less is kept, so that each pass need not unpack it again */
    GZIP_WINDOW_BITS = 15 + 16,
};

static enum status cannot_read(struct problem *problem)
{
    char reason[128];
    return problem_set(problem, STATUS_BAD_BODY, "the file cannot be read: %s",
                       strerror_r(errno, reason, sizeof reason));
}

/* Gives less than `wanted` only at the end. */
static enum status read_stored(struct stream *stream, char *out, size_t wanted, size_t *got,
                               struct problem *problem)
{
    *got = stream->size - stream->offset < wanted ? (size_t)(stream->size - stream->offset) : wanted;
    if (stream->descriptor < 0 && *got > 0)
        memcpy(out, stream->memory.bytes + stream->offset, *got);
    for (size_t done = 0; stream->descriptor >= 0 && done < *got;) {
        ssize_t count = pread(stream->descriptor, out + done, *got - done, (off_t)(stream->offset + done));
        if (count == 0)
            return problem_set(problem, STATUS_BAD_BODY, "the file shrank while it was read; try again");
        if (count < 0 && errno != EINTR)
            return cannot_read(problem);
        done += count > 0 ? (size_t)count : 0;
    }
    stream->offset += *got;
    const struct input_options *options = stream->options;
    if (options->progress && !options->progress(options->context, stream->offset, stream->size))
        return problem_set(problem, STATUS_UNAVAILABLE, "the reading was stopped");
    return STATUS_OK;
}

static enum status inflate_step(struct stream *stream, struct problem *problem)
{
    z_stream *inflater = &stream->inflater;
    if (stream->member_ended && *inflater->next_in == 0) { /* padding, as tar and tapes leave */
        inflater->next_in++;
        inflater->avail_in--;
        return STATUS_OK;
    }
    if (stream->member_ended)
        inflateReset(inflater);
    int result = inflate(inflater, Z_NO_FLUSH);
    stream->member_ended = result == Z_STREAM_END;
    if (result == Z_OK || result == Z_STREAM_END)
        return STATUS_OK;
    if (result == Z_MEM_ERROR)
        return problem_no_memory(problem);
    return problem_set(
        problem, STATUS_BAD_BODY,
        "the gzip data is damaged or cut short (%s); send all of it, with curl's --data-binary",
        inflater->msg ? inflater->msg : "it ends early");
}

static enum status read_unpacked(struct stream *stream, char *out, size_t *got, struct problem *problem)
{
    z_stream *inflater = &stream->inflater;
    inflater->next_out = (Bytef *)out;
    inflater->avail_out = STREAM_PIECE;
    while (inflater->avail_out > 0) {
        if (inflater->avail_in == 0) {
            size_t count = 0;
            if (read_stored(stream, stream->packed, PACKED_PIECE, &count, problem) != STATUS_OK)
                return problem->status;
            inflater->next_in = (Bytef *)stream->packed;
            inflater->avail_in = (uInt)count;
            if (count == 0 && stream->member_ended)
                break;
        }
        if (inflate_step(stream, problem) != STATUS_OK)
            return problem->status;
    }
    *got = STREAM_PIECE - inflater->avail_out;
    stream->unpacked += *got;
    size_t limit = stream->options->max_bytes;
    if (limit > 0 && stream->unpacked > limit)
        return problem_set(
            problem, STATUS_TOO_LARGE,
            "the body unpacks to more than %zu bytes; send smaller batches or raise --max-body", limit);
    return STATUS_OK;
}

enum status stream_read(struct stream *stream, struct buffer *out, bool *ended, struct problem *problem)
{
    char *room = buffer_room(out, STREAM_PIECE);
    if (!room)
        return problem_no_memory(problem);
    size_t got = 0;
    enum status status = stream->gzip ? read_unpacked(stream, room, &got, problem)
                                      : read_stored(stream, room, STREAM_PIECE, &got, problem);
    out->length += got;
    *ended = got < STREAM_PIECE;
    return status;
}

void stream_rewind(struct stream *stream)
{
    stream->offset = 0;
    stream->unpacked = 0;
    stream->member_ended = false;
    stream->inflater.avail_in = 0;
    if (stream->gzip)
        inflateReset(&stream->inflater);
}

static void use_memory(struct stream *stream, struct text memory)
{
    stream->descriptor = -1;
    stream->gzip = false;
    stream->memory = memory.length > 0 ? memory : text_of("");
    stream->size = memory.length;
}

static enum status hold_pipe(struct stream *stream, struct problem *problem)
{
    const struct input_options *options = stream->options;
    for (ssize_t count = -1; count != 0;) {
        char *room = buffer_room(&stream->held, STREAM_PIECE);
        if (!room)
            return problem_no_memory(problem);
        count = read(stream->descriptor, room, STREAM_PIECE);
        if (count < 0 && errno != EINTR)
            return cannot_read(problem);
        stream->held.length += count > 0 ? (size_t)count : 0;
        if (options->progress && !options->progress(options->context, 0, stream->held.length + 1))
            return problem_set(problem, STATUS_UNAVAILABLE, "the reading was stopped");
    }
    use_memory(stream, buffer_text(&stream->held));
    return STATUS_OK;
}

static enum status open_file(struct stream *stream, struct problem *problem)
{
    struct stat file;
    if (fstat(stream->descriptor, &file) != 0)
        return cannot_read(problem);
    stream->size = (uint64_t)file.st_size;
    return S_ISREG(file.st_mode) ? STATUS_OK : hold_pipe(stream, problem);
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

static enum status open_gzip(struct stream *stream, struct problem *problem)
{
    stream->inflater = (z_stream){.zalloc = inflater_alloc, .zfree = inflater_free};
    stream->packed = memory_alloc(PACKED_PIECE);
    if (!stream->packed || inflateInit2(&stream->inflater, GZIP_WINDOW_BITS) != Z_OK)
        return problem_no_memory(problem);
    stream->gzip = true;
    struct buffer unpacked = {0};
    bool ended = false;
    enum status status = STATUS_OK;
    while (status == STATUS_OK && !ended && unpacked.length < HELD_MAX)
        status = stream_read(stream, &unpacked, &ended, problem);
    if (status == STATUS_OK && ended) {
        buffer_free(&stream->held);
        stream->held = unpacked;
        use_memory(stream, buffer_text(&stream->held));
    } else {
        buffer_free(&unpacked);
    }
    stream_rewind(stream);
    return status;
}

enum status stream_open(struct stream *stream, struct text body, int descriptor,
                        const struct input_options *options, struct problem *problem)
{
    *stream = (struct stream){.options = options, .descriptor = descriptor};
    if (descriptor < 0)
        use_memory(stream, body);
    else if (open_file(stream, problem) != STATUS_OK)
        return problem->status;
    char magic[2];
    size_t got = 0;
    if (read_stored(stream, magic, sizeof magic, &got, problem) != STATUS_OK)
        return problem->status;
    stream_rewind(stream);
    return text_is((struct text){magic, got}, "\x1f\x8b") ? open_gzip(stream, problem) : STATUS_OK;
}

void stream_close(struct stream *stream)
{
    if (stream->packed)
        inflateEnd(&stream->inflater);
    memory_free(stream->packed);
    buffer_free(&stream->held);
}
