/* Draws from a survey what a batch did not say: its dimensions, their types, and how it writes values. */
#ifndef RANGED_API_FORMATS_READ_INFER_H
#define RANGED_API_FORMATS_READ_INFER_H

#include "api/formats/read/coordinate.h"
#include "api/formats/read/settings.h"
#include "api/formats/read/survey.h"

/* Completes `schema`, which starts as the wanted one, and warns of what it leaves out. */
enum status infer_schema(struct pass *pass, const struct survey *survey, const struct settings *settings,
                         struct schema *schema);

/* Settles what it can of the notation, which starts as notation_init() leaves it. */
enum status infer_notation(struct pass *pass, const struct survey *survey, const struct schema *schema,
                           struct notation *notation);

#endif
