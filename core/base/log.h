/* The log: one line for each event on standard error, as text or JSON. Any thread may write to it.
 *
 * A message may hold users' bytes: control characters and invalid UTF-8 are escaped, so that none can forge
 * a line or steer a terminal. Logging allocates nothing, and cuts a message at LOG_MESSAGE_MAX bytes. */
#ifndef RANGED_CORE_BASE_LOG_H
#define RANGED_CORE_BASE_LOG_H

enum { LOG_MESSAGE_MAX = 2047 };

enum log_level { LOG_LEVEL_DEBUG, LOG_LEVEL_INFO, LOG_LEVEL_WARN, LOG_LEVEL_ERROR, LOG_LEVEL_COUNT };
enum log_format { LOG_FORMAT_TEXT, LOG_FORMAT_JSON };

/* "debug", "info", "warn", "error", then NULL. */
extern const char *const log_level_names[LOG_LEVEL_COUNT + 1];

/* Call it while no other thread runs. At first, the log is text from LOG_LEVEL_INFO up. */
void log_configure(enum log_level least, enum log_format format);

/* Leaves errno as it was. */
void log_write(enum log_level level, const char *format, ...) __attribute__((format(printf, 2, 3)));

#define log_debug(...) log_write(LOG_LEVEL_DEBUG, __VA_ARGS__)
#define log_info(...) log_write(LOG_LEVEL_INFO, __VA_ARGS__)
#define log_warn(...) log_write(LOG_LEVEL_WARN, __VA_ARGS__)
#define log_error(...) log_write(LOG_LEVEL_ERROR, __VA_ARGS__)

#endif
