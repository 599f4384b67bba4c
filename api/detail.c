/* Appends to the details of problems. */
#include "api/detail.h"

#include <stdarg.h>
#include <stdio.h>

enum status detail_append(struct problem *problem, const char *format, ...)
{
    size_t used = strlen(problem->detail);
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(problem->detail + used, sizeof problem->detail - used, format, arguments);
    va_end(arguments);
    return problem->status;
}

enum status detail_append_words(struct problem *problem, const char *const *words, size_t count,
                                const char *conjunction)
{
    bool is_first = true;
    for (size_t i = 0; i < count; i++) {
        if (!words[i])
            continue;
        if (!is_first && i + 1 == count)
            detail_append(problem, " %s %s", conjunction, words[i]);
        else
            detail_append(problem, "%s%s", is_first ? "" : ", ", words[i]);
        is_first = false;
    }
    return problem->status;
}

enum status detail_blame(struct problem *problem, struct text field)
{
    (void)snprintf(problem->field, sizeof problem->field, "%.*s", (int)field.length, field.bytes);
    return problem->status;
}
