/* The bytes of a body or a file, unpacked if they are gzip, which can be read again from the start. */
#ifndef RANGED_API_FORMATS_READ_FEED_H
#define RANGED_API_FORMATS_READ_FEED_H

#include <zlib.h>

#include "api/formats/input.h"

struct feed {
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

/* Reads `body`, or the descriptor if that is not -1. Call feed_close() even after a failure. */
enum status feed_open(struct feed *feed, struct text body, int descriptor,
                      const struct input_options *options, struct problem *problem);
void feed_close(struct feed *feed);

/* Whether `memory` holds all that feed_read() would give. */
static inline bool feed_is_in_memory(const struct feed *feed)
{
    return feed->descriptor < 0 && !feed->gzip;
}

/* Appends the next piece, which is shorter than FEED_PIECE only at the end, and then sets *ended. */
enum { FEED_PIECE = 256 << 10 };
enum status feed_read(struct feed *feed, struct buffer *out, bool *ended, struct problem *problem);
void feed_rewind(struct feed *feed);

#endif
