/* Builds one engine and times works on it, in one thread, printing a line of JSON for each.
 *
 *   build/bench/ranged 10000000 2 uniform once range 0.3 count:box:0.01:any report:slab:1e-4:kd
 */
#include <inttypes.h>
#include <malloc.h>
#include <math.h>
#include <stdio.h>
#include <unistd.h>

#include "core/base/clock.h"
#include "tests/bench/driver/engine.h"

#define USAGE                                                                                                \
    "give POINTS DIMS uniform|clustered once|grown|thinned kd|range|quad|linked|unlinked SECONDS, "          \
    "then any number of VERB:SHAPE:SHARE:INDEX"

/* A work's time is the median of its rounds, each of which has questions of its own. */
enum { ROUNDS = 3, ROUND_QUESTIONS = 100 * MANY_COUNT, ANSWERS_SHOWN = 2000 };

static struct question questions[ROUNDS][ROUND_QUESTIONS];
static uint64_t answers[ROUNDS][ROUND_QUESTIONS];

static double now(void)
{
    return (double)clock_steady() / 1e6;
}

static double resident_bytes(void)
{
    malloc_trim(0);
    char line[128] = "";
    FILE *file = fopen("/proc/self/statm", "r");
    require(file && fgets(line, sizeof line, file) && fclose(file) == 0, "cannot read /proc/self/statm");
    return strtod(line + strcspn(line, " "), NULL) * (double)sysconf(_SC_PAGESIZE);
}

static void build(struct dataset *dataset, const char *history, const char *indexes)
{
    if (!ENGINE.build_as && strcmp(history, "thinned") == 0)
        dataset_thin(dataset);
    double bytes = resident_bytes();
    double start = now();
    if (ENGINE.build_as)
        ENGINE.build_as(dataset, history, indexes);
    else
        ENGINE.build(dataset);
    double seconds = now() - start;
    printf("{\"seconds\": %g, \"bytes\": %g, \"levels\": %zu}\n", seconds,
           (resident_bytes() - bytes) / (double)dataset->count, ENGINE.levels ? ENGINE.levels() : 1);
}

/* NULL for `many`. */
static ask_function verb_find(const char *verb)
{
    const struct {
        const char *name;
        ask_function ask;
    } verbs[] = {{"count", ENGINE.count},     {"report", ENGINE.report}, {"circle", ENGINE.circle},
                 {"nearest", ENGINE.nearest}, {"grid", ENGINE.grid},     {"median", ENGINE.median}};
    for (size_t i = 0; i < sizeof verbs / sizeof *verbs; i++)
        if (strcmp(verb, verbs[i].name) == 0 && verbs[i].ask)
            return verbs[i].ask;
    require(strcmp(verb, "many") == 0 && ENGINE.many, "this engine has no such verb");
    return NULL;
}

struct round {
    size_t asked;
    double seconds; /* for each */
};

/* Asks in ever longer stretches, so that reading the clock costs nothing. */
static struct round round_run(ask_function ask, unsigned round, double seconds)
{
    size_t asked = 0;
    double start = now();
    do {
        size_t end = asked + 1 + asked / 4;
        while (asked < end && asked < ROUND_QUESTIONS) {
            if (ask)
                answers[round][asked] = ask(&questions[round][asked]);
            else
                ENGINE.many(&questions[round][asked], &answers[round][asked]);
            asked += ask ? 1 : MANY_COUNT;
        }
    } while (asked < ROUND_QUESTIONS && now() - start < seconds);
    return (struct round){asked, (now() - start) / (double)asked};
}

static void rounds_print(const struct round *rounds)
{
    double a = rounds[0].seconds;
    double b = rounds[1].seconds;
    printf("{\"seconds\": %g, \"answers\": [", fmax(fmin(a, b), fmin(fmax(a, b), rounds[2].seconds)));
    for (unsigned round = 0; round < ROUNDS; round++) {
        printf("%s[", round > 0 ? ", " : "");
        for (size_t i = 0; i < rounds[round].asked && i < ANSWERS_SHOWN; i++)
            printf("%s%" PRIu64, i > 0 ? "," : "", answers[round][i]);
        printf("]");
    }
    printf("]}\n");
}

static void work_run(const struct source *source, char *work, double seconds)
{
    const char *verb = strsep(&work, ":");
    const char *shape = strsep(&work, ":");
    const char *share = strsep(&work, ":");
    require(work != NULL, USAGE);
    ask_function ask = verb_find(verb);
    if (ENGINE.force)
        ENGINE.force(work);
    questions_make(source, shape, strtod(share, NULL), questions[0], (size_t)ROUNDS * ROUND_QUESTIONS);
    memset(answers, 0, sizeof answers);
    struct round rounds[ROUNDS];
    for (unsigned round = 0; round < ROUNDS; round++)
        rounds[round] = round_run(ask, round, seconds / ROUNDS);
    rounds_print(rounds);
}

int main(int count, char **arguments)
{
    require(count >= 7, USAGE);
    struct dataset dataset = dataset_make(arguments + 1);
    build(&dataset, arguments[4], arguments[5]);
    for (int i = 7; i < count; i++)
        work_run(&dataset.source, arguments[i], strtod(arguments[6], NULL));
    free(dataset.coordinates);
    return EXIT_SUCCESS;
}
