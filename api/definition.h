/* A set's definition as JSON. */
#ifndef RANGED_API_DEFINITION_H
#define RANGED_API_DEFINITION_H

#include "core/base/text.h"
#include "core/forest/forest.h"

/* Reads the body of a PUT into a checked schema. A description is a definition too: what it has beside that
 * is passed over. */
enum status definition_parse(struct text body, struct schema *schema, struct problem *problem);

/* Appends the list of dimensions. */
void definition_append_dims(struct buffer *out, const struct schema *schema);

/* Appends the set's description: its definition and its figures. Without memory, it sets out->failed. */
void definition_describe(struct buffer *out, const char *name, const struct forest *forest);

#endif
