/* Fills in problems. */
#include "core/base/status.h"

#include <stdarg.h>
#include <stdio.h>

enum status problem_set(struct problem *problem, enum status status, const char *format, ...)
{
    problem->status = status;
    problem->record = 0;
    problem->line = 0;
    problem->field[0] = '\0';
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(problem->detail, sizeof problem->detail, format, arguments);
    va_end(arguments);
    return status;
}

enum status problem_no_memory(struct problem *problem)
{
    return problem_set(problem, STATUS_NO_MEMORY,
                       "out of memory: delete points, send less at once, or raise --max-memory");
}
