/* Polygons, as GEOS prepared geometry. One thread at a time may use one, even to ask: GEOS builds its indexes
 * lazily and crashes when threads share them. */
#ifndef RANGED_CORE_INDEX_POLYGON_H
#define RANGED_CORE_INDEX_POLYGON_H

#include "core/index/region.h"
#include "core/index/sphere.h"

struct polygon;

enum status polygon_create(const struct rings *rings, struct polygon **polygon, struct problem *problem);
/* Takes NULL too. */
void polygon_free(struct polygon *polygon);

/* The least box that holds it. */
void polygon_reach(const struct polygon *polygon, struct interval reach[2]);

/* The boundary is inside. Neither can fail. */
bool polygon_covers(const struct polygon *polygon, double x, double y);
enum overlap polygon_overlap(const struct polygon *polygon, struct interval x, struct interval y);

#endif
