/* Classes each value as a number, a time or something else. */
#include "api/formats/read/survey.h"

#include <math.h>
#include <stdio.h>

#include "api/formats/bytes.h"
#include "api/formats/names.h"
#include "api/formats/number.h"
#include "api/formats/read/csv_layout.h"
#include "api/formats/time_text.h"
#include "core/base/memory.h"

enum {
    OTHERS_ENOUGH = 1000, /* a column of nothing but so much text needs no further look */
    TWINS_AMONG = 256,    /* how many columns a new name is compared with */
    DOUBLE_DIGITS = 17,
    PHONE_DIGITS = 7,
};

enum kind { KIND_NONE, KIND_NUMBER, KIND_TIME, KIND_OTHER };

/* Digits that would lose something as a number: 00501, +4930123456, or more than any type keeps. */
static bool is_code(struct text text, bool is_text)
{
    bool plus = text.bytes[0] == '+';
    bool suspect = is_text && (plus ? text.length > PHONE_DIGITS : text.bytes[0] == '0' && text.length > 1);
    if ((!suspect && text.length < 19) || skip_digits(text.bytes + 1, text_end(text)) != text_end(text))
        return false;
    if (suspect || text.bytes[0] == '.')
        return suspect;
    int64_t integer = 0;
    double number = 0;
    if (number_read_int(text, &integer) == NUMBER_OK)
        return false;
    if (number_read_double(text, &number) != NUMBER_OK)
        return true;
    while (text_take_suffix(&text, "0"))
        continue;
    return fabs(number) > 0x1p64 && text.length > DOUBLE_DIGITS + (size_t)(number < 0);
}

static enum kind count_number(struct tally *tally, struct text plain, double number)
{
    double size = fabs(number);
    tally->greatest = size > tally->greatest ? size : tally->greatest;
    int64_t integer = 0;
    if (size < 0x1p53) {
        tally->fraction |= size != (double)(int64_t)size;
    } else if (number_read_int(plain, &integer) != NUMBER_OK) {
        tally->fraction = true;
    } else if (skip_digits(plain.bytes + 1, text_end(plain)) == text_end(plain)) {
        tally->past_double |= integer > INT64_C(1) << 53 || integer < -(INT64_C(1) << 53);
    }
    return KIND_NUMBER;
}

static enum kind count_styled(const struct survey *survey, struct tally *tally, struct text text)
{
    struct styled styled;
    enum style style = styled_judge(text, &styled);
    if (style == STYLE_NO_NUMBER || (survey->decimal && !styled_read(text, survey->decimal, &styled)) ||
        (styled.unit && tally->unit && styled.unit != tally->unit))
        return KIND_OTHER;
    tally->unit = styled.unit ? styled.unit : tally->unit;
    tally->styles[style]++;
    tally->accounting += styled.accounting && style == STYLE_NEUTRAL && !styled.unit;
    tally->open_comma |= style == STYLE_OPEN && memchr(text.bytes, ',', text.length);
    double number = 0;
    number_read_double(styled_text(&styled), &number);
    /* Until the mark is settled, 52,520 may well be a latitude. */
    bool shrinks = style == STYLE_OPEN && !survey->decimal && memchr(text.bytes, ',', text.length);
    return count_number(tally, styled_text(&styled), shrinks ? number / 1000 : number);
}

static enum kind count_time(struct tally *tally, struct text text)
{
    struct period period;
    enum date_order order = DATES_UNSETTLED;
    enum time_fault fault = time_read_spelled(text, &order, &period);
    tally->short_years += fault == TIME_SHORT_YEAR;
    tally->needs_order |= fault == TIME_NEEDS_ORDER;
    tally->order = tally->order != DATES_UNSETTLED ? tally->order : order;
    return fault == TIME_OK || fault == TIME_NEEDS_ORDER ? KIND_TIME : KIND_OTHER;
}

static enum kind count_value(struct survey *survey, struct tally *tally, const struct value *value)
{
    if (value->kind > VALUE_NUMBER) {
        tally->nested |= value->kind == VALUE_NESTED;
        return value->kind == VALUE_NULL ? KIND_NONE : KIND_OTHER;
    }
    bool is_text = value->kind != VALUE_NUMBER;
    struct text text = is_text ? name_trim(value_text(value, &survey->scratch)) : value->text;
    double number = 0;
    if (number_read_double(text, &number) != NUMBER_MALFORMED) {
        if (is_code(text, is_text)) {
            tally->codes++;
            tally->oversized += !is_text;
            return KIND_OTHER;
        }
        tally->styles[styled_judge_plain(text)] += is_text;
        return count_number(tally, text, number);
    }
    if (value_is_cell(value) && cell_is_no_value(text))
        return KIND_NONE;
    return count_time(tally, text) == KIND_TIME ? KIND_TIME : count_styled(survey, tally, text);
}

static void count(struct pass *pass, const struct record *record, size_t index, struct tally *tally)
{
    const struct value *value = &record->values[index];
    if (tally->others >= OTHERS_ENOUGH && tally->numbers + tally->times == 0)
        return;
    enum kind kind = count_value(pass->taker, tally, value);
    bool odd = kind == KIND_OTHER
                   ? tally->others == 0
                   : (kind == KIND_NUMBER ? tally->times : kind == KIND_TIME && tally->numbers) &&
                         tally->odd_line == 0;
    if (odd) {
        struct text text = value->kind == VALUE_STRING ? json_inside(value->text) : value->text;
        tally->odd_record = pass->records;
        tally->odd_line = source_line(pass->source, pass_place(pass, record, index));
        snprintf(tally->odd_text, sizeof tally->odd_text, "%.*s", SHOWN(text));
    }
    tally->numbers += kind == KIND_NUMBER;
    tally->in_strings += kind == KIND_NUMBER && value->kind == VALUE_STRING;
    tally->times += kind == KIND_TIME;
    tally->others += kind == KIND_OTHER;
}

/* Finds the column with exactly this name, or adds it. Past the limit, *column is UINT32_MAX. */
static enum status find_column(struct survey *survey, struct text name, uint32_t *column)
{
    if (survey->count == survey->capacity) {
        size_t capacity = survey->capacity * 2 + 8;
        struct tally *tallies = memory_resize(survey->tallies, capacity * sizeof *tallies);
        if (!tallies)
            return STATUS_NO_MEMORY;
        survey->tallies = tallies;
        survey->capacity = capacity;
    }
    uint64_t code = 0;
    if (dictionary_add(&survey->names, name, &code) != STATUS_OK)
        return STATUS_NO_MEMORY;
    survey->overflowed |= code > SURVEY_COLUMNS_MAX;
    *column = code > SURVEY_COLUMNS_MAX ? UINT32_MAX : (uint32_t)code - 1;
    if (code > survey->count && code <= SURVEY_COLUMNS_MAX)
        survey->tallies[survey->count++] = (struct tally){0};
    return STATUS_OK;
}

/* A new name that matches an older one, which this record does not have, is the same field. */
static void find_twin(struct survey *survey, size_t column, size_t record)
{
    for (size_t older = 0; older < column && older < TWINS_AMONG; older++) {
        const struct tally *tally = &survey->tallies[older];
        if (!tally->twin && tally->last_record != record &&
            name_matches(survey_name(survey, older), survey_name(survey, column))) {
            survey->tallies[column].twin = older + 1;
            return;
        }
    }
}

static enum status map_names(struct survey *survey, const struct texts *names, size_t record)
{
    size_t known = survey->count;
    uint32_t *map = (uint32_t *)(void *)buffer_room(&survey->map, names->count * sizeof *map);
    if (!map)
        return STATUS_NO_MEMORY;
    for (size_t i = 0; i < names->count; i++) {
        if (find_column(survey, texts_get(names, i), &map[i]) != STATUS_OK)
            return STATUS_NO_MEMORY;
        if (map[i] != UINT32_MAX)
            survey->tallies[map[i]].last_record = record;
    }
    for (size_t column = known; column < survey->count; column++)
        find_twin(survey, column, record);
    for (size_t i = 0; i < names->count; i++)
        if (map[i] != UINT32_MAX && survey->tallies[map[i]].twin)
            map[i] = (uint32_t)survey->tallies[map[i]].twin - 1;
    return STATUS_OK;
}

/* A row that is cut short or sums up the others says nothing about what its columns hold. */
static bool is_telling(const struct pass *pass, const struct record *record)
{
    return !pass->layout || (!record->total && (record->count == record->names->count ||
                                                record->count >= pass->layout->sniffed.usual_cells));
}

enum status survey_take(struct pass *pass, const struct record *record)
{
    struct survey *survey = pass->taker;
    if (survey->taken++ == 0)
        survey->positional = record->positional;
    if (record->renamed && map_names(survey, record->names, pass->records) != STATUS_OK)
        return problem_no_memory(pass->problem);
    const uint32_t *map = (const uint32_t *)(const void *)survey->map.bytes;
    for (size_t i = 0, end = is_telling(pass, record) ? record->count : 0; i < end; i++)
        if (map[i] != UINT32_MAX)
            count(pass, record, i, &survey->tallies[map[i]]);
    return survey->scratch.failed ? problem_no_memory(pass->problem) : STATUS_OK;
}

void survey_free(struct survey *survey)
{
    dictionary_free(&survey->names);
    memory_free(survey->tallies);
    buffer_free(&survey->map);
    buffer_free(&survey->scratch);
}

const struct tally *survey_find(const struct survey *survey, const char *name)
{
    static const struct tally nothing;
    const struct tally *found = &nothing;
    for (size_t column = survey->count; column-- > 0;) {
        const struct tally *tally = &survey->tallies[column];
        tally = tally->twin ? &survey->tallies[tally->twin - 1] : tally;
        if (text_is(survey_name(survey, column), name))
            return tally;
        if (name_matches(survey_name(survey, column), text_of(name)))
            found = tally;
    }
    return found;
}
