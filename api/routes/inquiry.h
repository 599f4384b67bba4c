/* An inquiry: a question, and the version of the set that it is asked of. The steps that all queries share.
 */
#ifndef RANGED_API_ROUTES_INQUIRY_H
#define RANGED_API_ROUTES_INQUIRY_H

#include "api/call.h"
#include "api/query/question.h"

struct inquiry {
    struct pinned pinned; /* its forest is NULL if there is no question to free either */
    struct question question;
    struct plan plan;
    int64_t started; /* with explain */
};

/* The question that the call's request holds. */
struct question_source inquiry_source(const struct call *call, unsigned accepted);

/* Pins the set and parses the question. It may settle the call: with a wait for min_version, a move to a job
 * thread for a body that is slow to parse, or a 304. Whatever the outcome, inquiry_close() follows. */
enum status inquiry_open(struct call *call, unsigned accepted, struct inquiry *inquiry);
void inquiry_close(struct inquiry *inquiry);

/* Opens an inquiry, has it answered unless that settled the call, and closes it. */
enum status inquiry_serve(struct call *call, unsigned accepted,
                          enum status (*answer)(struct call *call, struct inquiry *inquiry));

/* For a route with no conditions: pins the set, which the caller gives back, or waits for min_version. */
enum status inquiry_pin(struct call *call, const struct forest **forest);

/* Whether a call that has been waiting should go on doing so. It parses nothing. */
bool inquiry_still_waits(struct call *call);

/* The room that printing needs. */
enum { INQUIRY_TEXT_MAX = 208 };

/* Prints the plan as a JSON object, and returns its end. */
char *inquiry_print_plan(char *out, const struct inquiry *inquiry);
/* The same for the members that end every answer, each after a comma: the version, and with explain the plan.
 */
char *inquiry_print_end(char *out, const struct inquiry *inquiry);

/* Ends the object in the response's buffer with those members, and sends it. */
enum status inquiry_send(struct call *call, const struct inquiry *inquiry);

#endif
