/* Formats a line on the stack and writes it in one call, so that the lines of threads never mix.
 *
 *   2026-01-02T03:04:05.678Z info  listening on http://127.0.0.1:7400
 *   {"time":"2026-01-02T03:04:05.678Z","level":"info","message":"listening on http://127.0.0.1:7400"}
 */
#include "core/base/log.h"

#include <errno.h>
#include <stdarg.h>
#include <stdbool.h>
#include <stdio.h>
#include <string.h>

#include "core/base/clock.h"
#include "core/base/utf8.h"

enum {
    ESCAPE_MAX = 6, /* \u001b */
    FRAME_MAX = 128,
};

const char *const log_level_names[] = {"debug", "info", "warn", "error", NULL};

static enum log_level least_level = LOG_LEVEL_INFO;
static bool as_json;

void log_configure(enum log_level least, enum log_format format)
{
    least_level = least;
    as_json = format == LOG_FORMAT_JSON;
}

/* C0 and C1 controls, the separators of lines and paragraphs, and the marks that reorder text. */
static bool is_control(uint32_t code)
{
    return code < 0x20 || (code >= 0x7f && code < 0xa0) || (code >= 0x2028 && code <= 0x202e) ||
           (code >= 0x2066 && code <= 0x2069);
}

static char *put_escaped(char *out, const char *message)
{
    size_t length = 0;
    for (const char *at = message, *end = strchr(message, '\0'); at < end; at += length) {
        uint32_t code = 0;
        length = utf8_decode(at, end, &code);
        if (length == 0) {
            out += snprintf(out, ESCAPE_MAX + 1, as_json ? "\\\\x%02x" : "\\x%02x", (uint8_t)*at);
            length = 1;
        } else if (is_control(code)) {
            out += snprintf(out, ESCAPE_MAX + 1, "\\u%04x", (uint16_t)code);
        } else {
            if (as_json && (code == '"' || code == '\\'))
                *out++ = '\\';
            out = mempcpy(out, at, length);
        }
    }
    return out;
}

static char *put_heading(char *out, enum log_level level)
{
    int64_t now = clock_utc();
    time_t seconds = now / 1000000;
    struct tm fields;
    char stamp[32];
    strftime(stamp, sizeof stamp, "%Y-%m-%dT%H:%M:%S", gmtime_r(&seconds, &fields));
    return out +
           snprintf(out, FRAME_MAX,
                    as_json ? "{\"time\":\"%s.%03dZ\",\"level\":\"%s\",\"message\":\"" : "%s.%03dZ %-5s ",
                    stamp, (int)(now / 1000 % 1000), log_level_names[level]);
}

void log_write(enum log_level level, const char *format, ...)
{
    if (level < least_level)
        return;
    int saved = errno;
    char message[LOG_MESSAGE_MAX + 1];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(message, sizeof message, format, arguments);
    va_end(arguments);

    char line[FRAME_MAX + ESCAPE_MAX * LOG_MESSAGE_MAX];
    char *end = stpcpy(put_escaped(put_heading(line, level), message), as_json ? "\"}\n" : "\n");
    fwrite(line, 1, (size_t)(end - line), stderr);
    errno = saved;
}
