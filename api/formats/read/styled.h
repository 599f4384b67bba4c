/* Numbers as people and spreadsheets write them: 1,234.5 or 1.234,5 or 1 234,50 € or ($12.00). */
#ifndef RANGED_API_FORMATS_READ_STYLED_H
#define RANGED_API_FORMATS_READ_STYLED_H

#include "core/base/text.h"

enum decimal_mark { MARK_UNSETTLED, MARK_POINT, MARK_COMMA };

enum { STYLED_MAX = 64 };

struct styled {
    char plain[STYLED_MAX]; /* as number_read_double() takes it */
    size_t length;
    const char *unit; /* a currency's sign or %, always the same pointer for the same one; or NULL */
    bool accounting;  /* it is negative by brackets, or by a minus at its end */
};

static inline struct text styled_text(const struct styled *styled)
{
    return (struct text){styled->plain, styled->length};
}

/* The text has no outer spaces, and the mark is settled. */
bool styled_read(struct text text, enum decimal_mark mark, struct styled *styled);

/* What a text tells of the decimal mark. */
enum style {
    STYLE_NO_NUMBER,
    STYLE_NEUTRAL, /* 1 234: the same with either */
    STYLE_POINT,   /* 1.5 or 1,234,567 */
    STYLE_COMMA,   /* 1,5 or 1.234.567 */
    STYLE_OPEN,    /* 1,234 or 1.234: a different number with each */
};

/* Also reads it: with a point, if that can be done. */
enum style styled_judge(struct text text, struct styled *styled);

/* The same, faster, for a text that number_read_double() takes. */
enum style styled_judge_plain(struct text text);

#endif
