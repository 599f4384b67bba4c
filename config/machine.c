/* Reads the limits of control groups, in both versions. A group is bound by every group above it too. */
#include "config/machine.h"

#include <limits.h>
#include <math.h>
#include <sched.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* One of the numbers on a file's first line; infinite if it is absent, "max" or -1. */
static double read_number(const char *folder, const char *name, int place)
{
    char path[PATH_MAX], line[128] = "";
    if (snprintf(path, sizeof path, "%s/%s", folder, name) >= (int)sizeof path)
        return INFINITY;
    FILE *file = fopen(path, "re");
    if (!file)
        return INFINITY;
    char *at = fgets(line, sizeof line, file);
    fclose(file);
    double number = 0;
    for (int i = 0; at && i <= place; i++)
        number = strtod(at, &at);
    return number > 0 ? number : INFINITY;
}

static double memory_of(const char *folder)
{
    return fmin(read_number(folder, "memory.max", 0), read_number(folder, "memory.limit_in_bytes", 0));
}

/* Without a quota a ratio is infinite or NaN, and fmin() passes over both. */
static double cores_of(const char *folder)
{
    return fmin(read_number(folder, "cpu.max", 0) / read_number(folder, "cpu.max", 1),
                read_number(folder, "cpu.cfs_quota_us", 0) / read_number(folder, "cpu.cfs_period_us", 0));
}

/* Each line of /proc/self/cgroup is "ID:CONTROLLERS:/PATH", with no controllers in version 2. */
static double least_limit(const char *root, double (*limit_of)(const char *folder))
{
    char line[PATH_MAX], folder[PATH_MAX];
    snprintf(folder, sizeof folder, "%s/proc/self/cgroup", root);
    FILE *groups = fopen(folder, "re");
    if (!groups)
        return INFINITY;
    double least = INFINITY;
    while (fgets(line, sizeof line, groups)) {
        char *rest = line;
        strsep(&rest, ":");
        const char *controllers = strsep(&rest, ":");
        char *path = strsep(&rest, "\n");
        for (char *slash = path ? strchr(path, '\0') : NULL; slash; slash = strrchr(path, '/')) {
            *slash = '\0';
            snprintf(folder, sizeof folder, "%s/sys/fs/cgroup/%s%s", root, controllers, path);
            least = fmin(least, limit_of(folder));
        }
    }
    fclose(groups);
    return least;
}

unsigned machine_cores(const char *root)
{
    cpu_set_t allowed;
    bool known = sched_getaffinity(0, sizeof allowed, &allowed) == 0;
    double cores = known ? CPU_COUNT(&allowed) : (double)sysconf(_SC_NPROCESSORS_ONLN);
    return (unsigned)fmax(1, fmin(cores, ceil(least_limit(root, cores_of))));
}

size_t machine_memory(const char *root)
{
    double installed = (double)sysconf(_SC_PHYS_PAGES) * (double)sysconf(_SC_PAGESIZE);
    return (size_t)fmin(installed, least_limit(root, memory_of));
}
