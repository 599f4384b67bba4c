/* The bytes of a body or a file, unpacked if they are gzip, which can be read again from the start. */
#ifndef RANGED_API_FORMATS_READ_STREAM_H
#define RANGED_API_FORMATS_READ_STREAM_H

#include <zlib.h>

#include "api/formats/input.h"

struct stream {
    const struct input_options *options;
    int descriptor;     /* or -1 for `memory` */
    struct text memory; /* the body, or `held` */
    struct buffer held;
    uint64_t size, offset; /* of the bytes as they are stored */
    bool gzip;
    bool member_ended; /* gzip files may be joined end to end */
    z_stream inflater;
    char *packed; /* the inflater's input */
    uint64_t unpacked;
};

/* Reads `body`, or the descriptor if that is not -1. Call stream_close() even after a failure. */
enum status stream_open(struct stream *stream, struct text body, int descriptor,
                        const struct input_options *options, struct problem *problem);
void stream_close(struct stream *stream);

/* Whether `memory` holds all that stream_read() would give. */
static inline bool stream_is_in_memory(const struct stream *stream)
{
    return stream->descriptor < 0 && !stream->gzip;
}

/* Appends the next piece, which is shorter than STREAM_PIECE only at the end, and then sets *ended. */
enum { STREAM_PIECE = 256 << 10 };
enum status stream_read(struct stream *stream, struct buffer *out, bool *ended, struct problem *problem);
void stream_rewind(struct stream *stream);

#endif
