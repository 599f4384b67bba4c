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

enum {
    ESCAPE_MAX = 6, /* \u001b */
    FRAME_MAX = 128,
    INVALID = -1,
};

const char *const log_level_names[] = {"debug", "info", "warn", "error", NULL};

static enum log_level least_level = LOG_LEVEL_INFO;
static bool as_json;

void log_configure(enum log_level least, enum log_format format)
{
    least_level = least;
    as_json = format == LOG_FORMAT_JSON;
}

/* The character that a terminated string starts with, or INVALID for its first byte. */
static long character_at(const unsigned char *bytes, size_t *length)
{
    static const long smallest[] = {0, 0, 0x80, 0x800, 0x10000};
    *length = 1;
    if (bytes[0] < 0x80)
        return bytes[0];
    if (bytes[0] < 0xc0 || bytes[0] >= 0xf8)
        return INVALID;
    size_t needed = 2 + (bytes[0] >= 0xe0) + (bytes[0] >= 0xf0);
    long code = bytes[0] & (0x7f >> needed);
    for (size_t i = 1; i < needed; i++) {
        if ((bytes[i] & 0xc0) != 0x80)
            return INVALID;
        code = code << 6 | (bytes[i] & 0x3f);
    }
    if (code < smallest[needed] || code > 0x10ffff || (code >= 0xd800 && code <= 0xdfff))
        return INVALID;
    *length = needed;
    return code;
}

/* C0 and C1 controls, the separators of lines and paragraphs, and the marks that reorder text. */
static bool is_control(long code)
{
    return code < 0x20 || (code >= 0x7f && code < 0xa0) || (code >= 0x2028 && code <= 0x202e) ||
           (code >= 0x2066 && code <= 0x2069);
}

static char *put_escaped(char *out, const char *message)
{
    size_t length = 0;
    for (const unsigned char *at = (const unsigned char *)message; *at; at += length) {
        long code = character_at(at, &length);
        if (code == INVALID) {
            out += snprintf(out, ESCAPE_MAX + 1, as_json ? "\\\\x%02x" : "\\x%02x", *at);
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
