/* Builds a polygon in a GEOS context of its own, checks it, and asks it about points and cells. */
#include "core/index/polygon.h"

#define GEOS_USE_ONLY_R_API
#include <geos_c.h>
#include <pthread.h>

#include "core/base/memory.h"

/* GEOS multiplies up to three coordinates, so a shape whose size is outside these powers of two is scaled. */
enum { EXPONENT_LEAST = -200, EXPONENT_MOST = 300 };

/* GEOS finds the side of an edge that a point is on with about 106 bits. Cells are widened by this share of
 * the shape's size, so that no verdict on a cell rests on the last of them. */
#define CELL_MARGIN 0x1p-70

enum { GEOS_FALSE, GEOS_TRUE, GEOS_FAILED };

struct polygon {
    GEOSContextHandle_t context;
    GEOSGeometry *shape;
    const GEOSPreparedGeometry *prepared;
    struct interval reach[2]; /* not scaled */
    double scale;             /* a power of two, from users' coordinates to those that GEOS sees */
    double margin;            /* scaled */
    size_t ring_count;
    size_t *ring_ends;
    double *xy; /* scaled */
};

static size_t start_of(const size_t *ends, size_t at)
{
    return at == 0 ? 0 : ends[at - 1];
}

static enum status ring_check(const struct rings *rings, size_t ring, struct problem *problem)
{
    size_t first = start_of(rings->ring_ends, ring);
    size_t count = rings->ring_ends[ring] - first;
    if (count < 4)
        return problem_set(
            problem, STATUS_BAD_REQUEST,
            "polygon: ring %zu has %zu positions; give at least 4, the last equal to the first", ring + 1,
            count);
    const double *xy = rings->xy + 2 * first;
    for (size_t i = 0; i < 2 * count; i++)
        if (!isfinite(xy[i]))
            return problem_set(problem, STATUS_BAD_REQUEST,
                               "polygon: position %zu of ring %zu must be two finite numbers", i / 2 + 1,
                               ring + 1);
    if (xy[0] != xy[2 * count - 2] || xy[1] != xy[2 * count - 1])
        return problem_set(problem, STATUS_BAD_REQUEST,
                           "polygon: ring %zu is not closed; end it with its first position, [%.15g, %.15g]",
                           ring + 1, xy[0], xy[1]);
    return STATUS_OK;
}

static enum status rings_check(const struct rings *rings, struct problem *problem)
{
    if (rings->part_count == 0)
        return problem_set(problem, STATUS_BAD_REQUEST, "polygon: it is empty; give at least one ring");
    for (size_t part = 0; part < rings->part_count; part++)
        if (rings->part_ends[part] == start_of(rings->part_ends, part))
            return problem_set(problem, STATUS_BAD_REQUEST, "polygon: part %zu is empty; give its outer ring",
                               part + 1);
    enum status status = STATUS_OK;
    for (size_t ring = 0; ring < rings->part_ends[rings->part_count - 1] && status == STATUS_OK; ring++)
        status = ring_check(rings, ring, problem);
    return status;
}

static void polygon_measure(struct polygon *polygon, const double *xy, size_t number_count)
{
    double size = 0;
    polygon->reach[0] = polygon->reach[1] = (struct interval){INFINITY, -INFINITY};
    for (size_t i = 0; i < number_count; i++) {
        struct interval *reach = &polygon->reach[i % 2];
        *reach = (struct interval){fmin(reach->lo, xy[i]), fmax(reach->hi, xy[i])};
        size = fmax(size, fabs(xy[i]));
    }
    int exponent = 0;
    frexp(size, &exponent);
    int scaled = exponent < EXPONENT_LEAST  ? EXPONENT_LEAST
                 : exponent > EXPONENT_MOST ? EXPONENT_MOST
                                            : exponent;
    polygon->scale = ldexp(1, scaled - exponent);
    polygon->margin = ldexp(CELL_MARGIN, scaled);
}

static bool polygon_copy(struct polygon *polygon, const struct rings *rings)
{
    polygon->ring_count = rings->part_ends[rings->part_count - 1];
    size_t number_count = 2 * rings->ring_ends[polygon->ring_count - 1];
    polygon->ring_ends = memory_alloc(polygon->ring_count * sizeof(size_t));
    polygon->xy = memory_alloc(number_count * sizeof(double));
    if (!polygon->ring_ends || !polygon->xy)
        return false;
    memcpy(polygon->ring_ends, rings->ring_ends, polygon->ring_count * sizeof(size_t));
    polygon_measure(polygon, rings->xy, number_count);
    for (size_t i = 0; i < number_count; i++)
        polygon->xy[i] = rings->xy[i] * polygon->scale;
    return true;
}

static GEOSGeometry *ring_build(const struct polygon *polygon, size_t ring)
{
    size_t first = start_of(polygon->ring_ends, ring);
    unsigned count = (unsigned)(polygon->ring_ends[ring] - first);
    GEOSCoordSequence *line =
        GEOSCoordSeq_copyFromBuffer_r(polygon->context, polygon->xy + 2 * first, count, 0, 0);
    return line ? GEOSGeom_createLinearRing_r(polygon->context, line) : NULL;
}

/* Whether none is NULL; if one is, destroys the others. GEOS's constructors own the pieces they are given. */
static bool pieces_whole(GEOSContextHandle_t context, GEOSGeometry **pieces, size_t count)
{
    bool whole = true;
    for (size_t i = 0; i < count; i++)
        whole = whole && pieces[i];
    for (size_t i = 0; i < count && !whole; i++)
        GEOSGeom_destroy_r(context, pieces[i]);
    return whole;
}

static GEOSGeometry *part_build(const struct polygon *polygon, size_t first, size_t count,
                                GEOSGeometry **rings)
{
    for (size_t i = 0; i < count; i++)
        rings[i] = ring_build(polygon, first + i);
    if (!pieces_whole(polygon->context, rings, count))
        return NULL;
    return GEOSGeom_createPolygon_r(polygon->context, rings[0], rings + 1, (unsigned)count - 1);
}

static GEOSGeometry *shape_build(const struct polygon *polygon, const struct rings *rings)
{
    size_t count = rings->part_count;
    GEOSGeometry **parts = memory_alloc((count + polygon->ring_count) * sizeof(GEOSGeometry *));
    if (!parts)
        return NULL;
    for (size_t part = 0; part < count; part++) {
        size_t first = start_of(rings->part_ends, part);
        parts[part] = part_build(polygon, first, rings->part_ends[part] - first, parts + count);
    }
    GEOSGeometry *shape = NULL;
    if (pieces_whole(polygon->context, parts, count))
        shape = count == 1 ? parts[0]
                           : GEOSGeom_createCollection_r(polygon->context, GEOS_MULTIPOLYGON, parts,
                                                         (unsigned)count);
    memory_free(parts);
    return shape;
}

/* GEOS prepares an invalid shape without complaint, and then answers wrongly. */
static enum status shape_check(const struct polygon *polygon, struct problem *problem)
{
    char *reason = NULL;
    GEOSGeometry *place = NULL;
    char valid = GEOSisValidDetail_r(polygon->context, polygon->shape, 0, &reason, &place);
    if (valid != GEOS_FALSE)
        return valid == GEOS_TRUE ? STATUS_OK : problem_no_memory(problem);
    double x = NAN;
    double y = NAN;
    GEOSGeomGetX_r(polygon->context, place, &x);
    GEOSGeomGetY_r(polygon->context, place, &y);
    problem_set(problem, STATUS_BAD_REQUEST,
                "polygon: %s at [%.15g, %.15g]; rings must enclose an area and not cross, holes must lie in "
                "their outer ring, and parts may meet only at points",
                reason, x / polygon->scale, y / polygon->scale);
    GEOSFree_r(polygon->context, reason);
    GEOSGeom_destroy_r(polygon->context, place);
    return STATUS_BAD_REQUEST;
}

/* GEOS_init_r() writes a global. */
static GEOSContextHandle_t context_create(void)
{
    static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
    pthread_mutex_lock(&lock);
    GEOSContextHandle_t context = GEOS_init_r();
    pthread_mutex_unlock(&lock);
    return context;
}

static enum status polygon_prepare(struct polygon *polygon, const struct rings *rings,
                                   struct problem *problem)
{
    polygon->context = context_create();
    if (polygon->context && polygon_copy(polygon, rings))
        polygon->shape = shape_build(polygon, rings);
    if (!polygon->shape)
        return problem_no_memory(problem);
    enum status status = shape_check(polygon, problem);
    if (status != STATUS_OK)
        return status;
    polygon->prepared = GEOSPrepare_r(polygon->context, polygon->shape);
    return polygon->prepared ? STATUS_OK : problem_no_memory(problem);
}

enum status polygon_create(const struct rings *rings, struct polygon **polygon, struct problem *problem)
{
    enum status status = rings_check(rings, problem);
    if (status != STATUS_OK)
        return status;
    struct polygon *made = memory_zeroed(sizeof *made);
    status = made ? polygon_prepare(made, rings, problem) : problem_no_memory(problem);
    if (status == STATUS_OK)
        *polygon = made;
    else
        polygon_free(made);
    return status;
}

void polygon_free(struct polygon *polygon)
{
    if (!polygon)
        return;
    if (polygon->context) {
        GEOSPreparedGeom_destroy_r(polygon->context, polygon->prepared);
        GEOSGeom_destroy_r(polygon->context, polygon->shape);
        GEOS_finish_r(polygon->context);
    }
    memory_free(polygon->ring_ends);
    memory_free(polygon->xy);
    memory_free(polygon);
}

void polygon_reach(const struct polygon *polygon, struct interval reach[2])
{
    memcpy(reach, polygon->reach, sizeof polygon->reach);
}

/* GEOS allocates for every point that it is asked about. When it cannot, this gives the same answer without
 * memory, by counting the edges that a ray to the right crosses. */
static bool edges_cover(const struct polygon *polygon, double x, double y)
{
    bool inside = false;
    for (size_t ring = 0; ring < polygon->ring_count; ring++)
        for (size_t i = start_of(polygon->ring_ends, ring); i + 1 < polygon->ring_ends[ring]; i++) {
            const double *a = polygon->xy + 2 * i;
            const double *b = a + 2;
            if (y < fmin(a[1], b[1]) || y > fmax(a[1], b[1]) || x > fmax(a[0], b[0]))
                continue;
            int side = GEOSOrientationIndex_r(polygon->context, a[0], a[1], b[0], b[1], x, y);
            if (side == 0 && x >= fmin(a[0], b[0]))
                return true;
            inside ^= (a[1] > y) != (b[1] > y) && (side > 0) == (b[1] > a[1]);
        }
    return inside;
}

static bool interval_holds(struct interval outer, double lo, double hi)
{
    return outer.lo <= lo && hi <= outer.hi;
}

bool polygon_covers(const struct polygon *polygon, double x, double y)
{
    if (!interval_holds(polygon->reach[0], x, x) || !interval_holds(polygon->reach[1], y, y))
        return false;
    x *= polygon->scale;
    y *= polygon->scale;
    GEOSGeometry *point = GEOSGeom_createPointFromXY_r(polygon->context, x, y);
    int meets = point ? GEOSPreparedIntersects_r(polygon->context, polygon->prepared, point) : GEOS_FAILED;
    GEOSGeom_destroy_r(polygon->context, point);
    return meets == GEOS_FAILED ? edges_cover(polygon, x, y) : meets == GEOS_TRUE;
}

/* A cell's side as GEOS sees it: cut to the shape's reach, so that nothing overflows, and never of no width,
 * which would make the rectangle invalid. */
static struct interval side_for_geos(const struct polygon *polygon, struct interval side,
                                     struct interval reach)
{
    double lo = fmax(side.lo, reach.lo) * polygon->scale - polygon->margin;
    double hi = fmin(side.hi, reach.hi) * polygon->scale + polygon->margin;
    return (struct interval){nextafter(lo, -INFINITY), nextafter(hi, INFINITY)};
}

/* A side that was cut still juts out of the shape, so a cell that juts out is never taken whole. When GEOS
 * fails, the cell counts as crossing, which is always safe. */
enum overlap polygon_overlap(const struct polygon *polygon, struct interval x, struct interval y)
{
    const struct interval *reach = polygon->reach;
    if (x.hi < reach[0].lo || x.lo > reach[0].hi || y.hi < reach[1].lo || y.lo > reach[1].hi)
        return OVERLAP_NONE;
    x = side_for_geos(polygon, x, reach[0]);
    y = side_for_geos(polygon, y, reach[1]);
    GEOSGeometry *cell = GEOSGeom_createRectangle_r(polygon->context, x.lo, y.lo, x.hi, y.hi);
    if (!cell)
        return OVERLAP_PART;
    enum overlap overlap = OVERLAP_PART;
    if (GEOSPreparedContainsProperly_r(polygon->context, polygon->prepared, cell) == GEOS_TRUE)
        overlap = OVERLAP_ALL;
    else if (GEOSPreparedIntersects_r(polygon->context, polygon->prepared, cell) == GEOS_FALSE)
        overlap = OVERLAP_NONE;
    GEOSGeom_destroy_r(polygon->context, cell);
    return overlap;
}
