/* Building a problem's detail piece by piece, without allocating. */
#ifndef RANGED_API_DETAIL_H
#define RANGED_API_DETAIL_H

#include "core/base/status.h"
#include "core/base/text.h"

/* Adds to the detail of a problem that has been set, as far as there is room, and returns its status. */
enum status detail_append(struct problem *problem, const char *format, ...)
    __attribute__((format(printf, 2, 3)));

/* Adds "a, b and c", with this conjunction. Words that are NULL are passed over; the last is not. */
enum status detail_append_words(struct problem *problem, const char *const *words, size_t count,
                                const char *conjunction);

/* Names the field that is at fault, and returns the status. */
enum status detail_blame(struct problem *problem, struct text field);

#endif
