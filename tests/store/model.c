/* Makes up writes, and does each to a plain list and to a store. */
#include "tests/store/model.h"

#include <check.h>
#include <fcntl.h>
#include <stdio.h>
#include <sys/sendfile.h>
#include <unistd.h>
#include <xxhash.h>

#include "core/base/memory.h"
#include "core/forest/count.h"
#include "core/forest/report.h"
#include "core/store/checkpoint.h"
#include "core/store/inner.h"

enum { IDS_DELETED = 40, X_DELETED = 3, PADDING_MOST = 1 << 20 };

static const char *const tags[] = {
    "", "a", "bus", "tram", "\xc3\xa9t\xc3\xa9", "a longer tag than the others"};

void model_init(struct model *model, const char *name, uint64_t stream)
{
    *model = (struct model){.name = name, .random = random_start(stream), .points = malloc(1)};
}

void model_copy(struct model *copy, const struct model *model)
{
    *copy = *model;
    copy->points = malloc(model->serials * sizeof *copy->points + 1);
    memcpy(copy->points, model->points, model->serials * sizeof *copy->points);
}

void model_free(struct model *model)
{
    free(model->points);
}

struct schema model_schema(unsigned index_count)
{
    return (struct schema){
        .dim_count = 3,
        .dims = {{"x", TYPE_INT, EPOCH_NONE}, {"kind", TYPE_TAG, EPOCH_NONE}, {"y", TYPE_FLOAT, EPOCH_NONE}},
        .id_field = "id",
        .index_count = index_count,
        .indexes = {{INDEX_RANGE, CASCADE_AUTO, 2, {0, 1}}, {INDEX_RANGE, CASCADE_OFF, 1, {2}}}};
}

struct deed model_deed(struct model *model, enum deed_kind kind, size_t most_points)
{
    uint64_t roll = random_below(&model->random, 100);
    if (kind == DEED_KINDS)
        kind = roll < 62   ? DEED_INSERT
               : roll < 78 ? DEED_DELETE_IDS
               : roll < 94 ? DEED_DELETE_WHERE
               : roll < 99 ? DEED_DEFINE
                           : DEED_DROP;
    struct deed deed = {
        .kind = model->exists ? kind : DEED_INSERT, .seed = random_next(&model->random), .padding = 12};
    deed.points = 1 + random_below(&model->random, most_points);
    deed.has_key = random_below(&model->random, 2);
    return deed;
}

/* Every third is a text, which is written to `room`. */
static struct id id_of(int number, char room[16], bool quoted)
{
    if (number < 0)
        return (struct id){0};
    if (number % 3 != 0)
        return (struct id){.form = quoted ? ID_QUOTED_NUMBER : ID_NUMBER, .number = number - 100};
    snprintf(room, 16, "id-%d", number);
    return (struct id){.form = ID_TEXT, .text = text_of(room)};
}

static uint64_t hash_more(uint64_t hash, const void *bytes, size_t length)
{
    return XXH3_64bits_withSeed(bytes, length, hash);
}

static uint64_t point_hash(const struct point *point)
{
    bool has_tag = point->keys[1] != KEY_NONE;
    bool has_number = point->id.form == ID_NUMBER || point->id.form == ID_QUOTED_NUMBER;
    uint64_t numbers[] = {point->keys[0], has_tag, point->keys[2], point->id.form,
                          has_number ? (uint64_t)point->id.number : 0};
    uint64_t hash = hash_more(point->serial, numbers, sizeof numbers);
    if (has_tag)
        hash = hash_more(hash, point->tags[1].bytes, point->tags[1].length);
    if (point->id.form == ID_TEXT)
        hash = hash_more(hash, point->id.text.bytes, point->id.text.length);
    return hash_more(hash, point->rest.bytes, point->rest.length);
}

/* A deed's points come from its seed, one after another. */
struct source {
    struct random random;
    size_t padding;
    char room[16];
    int id;
    unsigned x;
};

static struct point source_next(struct source *source)
{
    static char padding[PADDING_MOST + 64] = "{\"note\": \"other fields, \0 of any bytes \xff\"}";
    struct random *random = &source->random;
    source->id = random_below(random, 8) == 0 ? -1 : (int)random_below(random, MODEL_IDS);
    source->x = (unsigned)random_below(random, MODEL_X);
    struct point point = {.keys = {key_from_int(source->x), random_below(random, 5)}};
    point.keys[2] = random_below(random, 9) == 0 ? KEY_NONE : key_from_double(random_unit(random));
    point.tags[1] = text_of(tags[random_below(random, sizeof tags / sizeof *tags)]);
    point.id = id_of(source->id, source->room, random_below(random, 2));
    if (source->padding > 100 || random_below(random, 2))
        point.rest = (struct text){padding + random_below(random, 30), source->padding};
    return point;
}

static void deed_ids(const struct deed *deed, int numbers[IDS_DELETED])
{
    struct random random = {deed->seed};
    for (int i = 0; i < IDS_DELETED; i++)
        numbers[i] = (int)random_below(&random, MODEL_IDS);
}

/* Those with an id that is marked, or with an x in the span. */
static uint64_t bury(struct model *model, const bool ids[MODEL_IDS], struct span xs)
{
    uint64_t buried = 0;
    for (struct model_point *point = model->points; point < model->points + model->serials; point++) {
        if (point->alive && ((point->id >= 0 && ids[point->id]) || span_contains(xs, point->x))) {
            point->alive = false;
            model->summary.sum -= point->hash;
            buried++;
        }
    }
    model->summary.count -= buried;
    return buried;
}

static void apply_insert(struct model *model, struct deed *deed)
{
    struct source source = {.random = {deed->seed}, .padding = deed->padding};
    struct model_point *added = malloc(deed->points * sizeof *added);
    for (size_t i = 0; i < deed->points; i++) {
        struct point point = source_next(&source);
        point.serial = model->serials + i;
        added[i] = (struct model_point){source.id, source.x, point_hash(&point), true};
    }
    uint64_t before = model->summary.count;
    bool seen[MODEL_IDS] = {0};
    for (size_t i = deed->points; i-- > 0;) {
        if (added[i].id >= 0) {
            added[i].alive = !seen[added[i].id];
            seen[added[i].id] = true;
        }
        model->summary.count += added[i].alive;
        model->summary.sum += added[i].alive ? added[i].hash : 0;
    }
    bury(model, seen, SPAN_NOTHING);
    struct model_point *points = realloc(model->points, (model->serials + deed->points) * sizeof *added);
    memcpy(points + model->serials, added, deed->points * sizeof *added);
    model->points = points;
    model->serials += deed->points;
    free(added);
    deed->outcome.inserted = model->summary.count - before;
    deed->outcome.replaced = deed->points - deed->outcome.inserted;
    deed->outcome.created = !model->exists;
    model->summary.index_count = model->exists ? model->summary.index_count : 1;
    model->exists = true;
}

static struct span deed_xs(const struct deed *deed)
{
    return (struct span){deed->seed % MODEL_X, deed->seed % MODEL_X + X_DELETED};
}

void model_apply(struct model *model, struct deed *deed)
{
    struct summary before = model->summary;
    bool ids[MODEL_IDS] = {0};
    int numbers[IDS_DELETED];
    deed->outcome = (struct outcome){0};
    if (deed->kind == DEED_INSERT) {
        apply_insert(model, deed);
    } else if (deed->kind == DEED_DELETE_IDS) {
        deed_ids(deed, numbers);
        for (int i = 0; i < IDS_DELETED; i++)
            ids[numbers[i]] = true;
        deed->outcome.deleted = bury(model, ids, SPAN_NOTHING);
    } else if (deed->kind == DEED_DEFINE) {
        model->summary.index_count = deed->seed % 3;
    } else {
        deed->outcome.deleted = bury(model, ids, deed->kind == DEED_DROP ? SPAN_ALL : deed_xs(deed));
    }
    if (deed->kind == DEED_DROP) {
        model->exists = false;
        model->serials = 0;
    }
    model->summary.version += deed->kind == DEED_DROP || !summary_equal(before, model->summary);
    deed->outcome.version = model->summary.version;
    deed->outcome.count = model->summary.count;
}

static void deed_batch(const struct deed *deed, const struct schema *schema, struct batch *batch)
{
    struct source source = {.random = {deed->seed}, .padding = deed->padding};
    batch_init(batch, schema);
    for (size_t i = 0; deed->kind == DEED_INSERT && i < deed->points; i++) {
        struct point point = source_next(&source);
        if (batch_append(batch, &point) != STATUS_OK)
            ck_abort_msg("no memory for a batch");
    }
}

static enum status send_deed(const struct deed *deed, struct store *store, const struct write *write,
                             const struct insertion *insertion, struct outcome *outcome)
{
    struct problem problem;
    struct schema schema = model_schema(deed->seed % 3);
    struct query query;
    int numbers[IDS_DELETED];
    struct id ids[IDS_DELETED];
    char rooms[IDS_DELETED][16];
    switch (deed->kind) {
    case DEED_INSERT:
        return store_insert(store, write, insertion, outcome, &problem);
    case DEED_DELETE_IDS:
        deed_ids(deed, numbers);
        for (int i = 0; i < IDS_DELETED; i++)
            ids[i] = id_of(numbers[i], rooms[i], i % 2);
        return store_delete_ids(store, write, ids, IDS_DELETED, outcome, &problem);
    case DEED_DELETE_WHERE:
        query_init(&query, &schema);
        query_keep(&query, 0, key_from_int((int64_t)deed_xs(deed).lo),
                   key_from_int((int64_t)deed_xs(deed).hi));
        return store_delete_where(store, write, &(struct selection){&schema, &query}, outcome, &problem);
    case DEED_DEFINE:
        return store_define(store, write, &schema, outcome, &problem);
    default:
        return store_drop(store, write, outcome, &problem);
    }
}

static struct text deed_key(const struct deed *deed)
{
    return (struct text){(const char *)&deed->seed, deed->has_key ? sizeof deed->seed : 0};
}

enum status deed_try(const struct deed *deed, struct store *store, const char *name, long *allocations,
                     struct outcome *outcome)
{
    struct schema schema = model_schema(1);
    struct batch batch;
    deed_batch(deed, &schema, &batch);
    if (allocations)
        memory_fail_after(*allocations);
    enum status status = send_deed(deed, store, &(struct write){name, deed_key(deed), deed_key(deed)},
                                   &(struct insertion){&schema, &batch, true}, outcome);
    if (allocations)
        *allocations = memory_fail_after(-1);
    batch_free(&batch);
    return status;
}

static void expect_outcome(const struct deed *deed, enum status status, const struct outcome *got)
{
    const struct outcome *want = &deed->outcome;
    if (status != STATUS_OK || got->version != want->version || got->count != want->count ||
        got->inserted != want->inserted || got->replaced != want->replaced || got->deleted != want->deleted ||
        got->created != want->created)
        ck_abort_msg("a write of kind %d: status %d, version %lu and %lu points, not %lu and %lu", deed->kind,
                     status, got->version, got->count, want->version, want->count);
}

void model_write(struct model *model, struct deed *deed, struct store *store)
{
    struct outcome outcome;
    model_apply(model, deed);
    expect_outcome(deed, deed_try(deed, store, model->name, NULL, &outcome), &outcome);
    buffer_free(&outcome.memo);
}

void model_retry(const struct model *model, const struct deed *deed, struct store *store)
{
    struct outcome outcome;
    expect_outcome(deed, deed_try(deed, store, model->name, NULL, &outcome), &outcome);
    ck_assert(outcome.repeated && text_equal(buffer_text(&outcome.memo), deed_key(deed)));
    buffer_free(&outcome.memo);
}

struct summary summary_of(const struct forest *forest)
{
    struct summary summary = {.version = forest_version(forest),
                              .index_count = forest_schema(forest)->index_count};
    struct query query;
    query_init(&query, forest_schema(forest));
    query_keep(&query, 0, key_from_int(0), key_from_int(MODEL_X));
    struct report_options options = {.limit = UINT64_MAX};
    struct report *report = NULL;
    if (forest_count(forest, &query, &summary.count, &(struct plan){0}) != STATUS_OK ||
        report_open(forest, &query, &options, &report) != STATUS_OK)
        ck_abort_msg("cannot read a forest");
    for (struct hits hits; report_next(report, &hits);) {
        for (size_t i = 0; i < hits.count; i++) {
            struct point point;
            hit_point(hits_get(&hits, i), &point);
            summary.sum += point_hash(&point);
        }
    }
    report_close(report);
    return summary;
}

bool summary_equal(struct summary a, struct summary b)
{
    return a.version == b.version && a.count == b.count && a.sum == b.sum && a.index_count == b.index_count;
}

bool model_matches(const struct model *model, struct store *store)
{
    struct pinned pinned;
    struct problem problem;
    enum status status = store_pin(store, model->name, &pinned, &problem);
    if (status != STATUS_OK)
        return status == STATUS_NO_SET && !model->exists;
    bool matches = model->exists && summary_equal(summary_of(pinned.forest), model->summary);
    forest_unref(pinned.forest);
    return matches;
}

struct store *store_try_ready(const struct store_options *options, struct problem *problem)
{
    struct store *store = NULL;
    if (store_open(options, &store, problem) != STATUS_OK || store_load(store, problem) != STATUS_OK) {
        store_close(store);
        return NULL;
    }
    store_start(store);
    return store;
}

struct store *store_ready(const struct store_options *options)
{
    struct problem problem;
    struct store *store = store_try_ready(options, &problem);
    if (!store)
        ck_abort_msg("%s", problem.detail);
    return store;
}

enum status store_force_checkpoint(struct store *store, const char *name)
{
    struct problem problem;
    struct set *set = catalog_find(&store->catalog, name);
    if (!set)
        return STATUS_NO_SET;
    enum status status = checkpoint_make(store, set, &problem);
    catalog_release(&store->catalog, set);
    return status;
}

void store_save(struct store *store, const char *path)
{
    struct backup backup;
    struct problem problem;
    if (store_backup(store, &backup, &problem) != STATUS_OK)
        ck_abort_msg("%s", problem.detail);
    int fd = open(path, O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0600);
    ck_assert_int_eq(sendfile(fd, backup.fd, NULL, backup.bytes), backup.bytes);
    close(fd);
    close(backup.fd);
}
