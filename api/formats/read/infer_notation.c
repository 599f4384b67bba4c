/* Settles each dimension's decimal mark and the order of dates: by its own values first, then by the others'.
 */
#include "api/formats/read/csv_layout.h"
#include "api/formats/read/infer.h"

/* What the columns of nothing but numbers or nothing but times show. */
struct evidence {
    bool point, comma, dmy, mdy;
};

static struct evidence gather(const struct survey *survey)
{
    struct evidence evidence = {false, false, false, false};
    for (const struct tally *tally = survey->tallies; tally && tally < survey->tallies + survey->count;
         tally++) {
        if (tally->others > 0)
            continue;
        evidence.point |= tally->styles[STYLE_POINT] > 0;
        evidence.comma |= tally->styles[STYLE_COMMA] > 0;
        evidence.dmy |= tally->order == DATES_DMY;
        evidence.mdy |= tally->order == DATES_MDY;
    }
    return evidence;
}

static enum decimal_mark infer_mark(const struct tally *tally, struct evidence evidence, char separator)
{
    size_t points = tally->styles[STYLE_POINT];
    size_t commas = tally->styles[STYLE_COMMA];
    bool open = tally->styles[STYLE_OPEN] > 0;
    if (points > 0 && commas > 0 && open)
        return MARK_UNSETTLED;
    if (points + commas > 0 || !open)
        return commas > points ? MARK_COMMA : MARK_POINT;
    if (evidence.comma && !evidence.point && (separator != ',' || tally->open_comma))
        return MARK_COMMA;
    if (evidence.comma)
        return MARK_UNSETTLED;
    /* With no sign of a decimal comma, 1.234 is what it seems; but semicolons are such a sign. */
    return evidence.point || (!tally->open_comma && separator != ';') ? MARK_POINT : MARK_UNSETTLED;
}

static enum status settle_mark(struct pass *pass, const struct tally *tally, struct evidence evidence,
                               const struct dimension *dim, enum decimal_mark *mark)
{
    const char *name = dim->name;
    char separator = pass->layout ? pass->layout->sniffed.separator : ',';
    if (dim->type == TYPE_LON || dim->type == TYPE_LAT) /* which have no thousands */
        evidence = (struct evidence){.point = !tally->open_comma, .comma = tally->open_comma};
    *mark = infer_mark(tally, evidence, separator);
    if (*mark == MARK_COMMA && separator == ',')
        return pass_warn(pass, "%.60s was read with decimal commas; decimal=point overrides that", name);
    if (*mark == MARK_POINT && separator != ',' && tally->styles[STYLE_OPEN] > 0 && !evidence.point &&
        tally->styles[STYLE_POINT] == 0)
        return pass_warn(
            pass, "%.60s was read with decimal points; if they part thousands, say decimal=comma", name);
    return STATUS_OK;
}

static enum date_order infer_order(const struct survey *survey, const struct schema *schema,
                                   struct evidence evidence)
{
    bool needed = false;
    for (unsigned d = 0; d < schema->dim_count; d++) {
        const struct tally *tally = survey_find(survey, schema->dims[d].name);
        if (schema->dims[d].type == TYPE_TIME && tally->order != DATES_UNSETTLED)
            return tally->order;
        needed |= schema->dims[d].type == TYPE_TIME && tally->needs_order;
    }
    if (!needed || evidence.dmy == evidence.mdy)
        return DATES_UNSETTLED;
    return evidence.dmy ? DATES_DMY : DATES_MDY;
}

enum status infer_notation(struct pass *pass, const struct survey *survey, const struct schema *schema,
                           struct notation *notation)
{
    struct evidence evidence = gather(survey);
    notation->surveyed = true;
    if (notation->order == DATES_UNSETTLED)
        notation->order = infer_order(survey, schema, evidence);
    for (unsigned d = 0; d < schema->dim_count; d++) {
        const struct dimension *dim = &schema->dims[d];
        if (notation->marks[d] == MARK_UNSETTLED && dim->type != TYPE_TAG &&
            (dim->type != TYPE_TIME || dim->epoch != EPOCH_NONE) &&
            settle_mark(pass, survey_find(survey, dim->name), evidence, dim, &notation->marks[d]) !=
                STATUS_OK)
            return pass->problem->status;
    }
    return STATUS_OK;
}
