/* The dashboard's static files, which are part of the binary. */
#ifndef RANGED_API_DASHBOARD_DASHBOARD_H
#define RANGED_API_DASHBOARD_DASHBOARD_H

#include <stdbool.h>
#include <stddef.h>

/* The pointers are to static storage. */
struct dashboard_file {
    const char *bytes;
    size_t size;
    const char *content_type;
    const char *policy; /* the value of Content-Security-Policy */
    char etag[19];      /* in its quotes; follows the bytes */
};

/* Looks up a URL's path: "/" is the page, and "/dashboard/NAME" what it loads. False if there is no such
 * file. Any thread. The names do not change with the contents, so serve them with `Cache-Control: no-cache`.
 */
bool dashboard_find(const char *path, struct dashboard_file *file);

#endif
