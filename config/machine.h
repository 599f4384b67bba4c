/* What this process may use of the machine, within its control group. */
#ifndef RANGED_CONFIG_MACHINE_H
#define RANGED_CONFIG_MACHINE_H

#include <stddef.h>

/* `root` is put before the paths of /proc and /sys: "" outside tests. */
unsigned machine_cores(const char *root);
size_t machine_memory(const char *root);

#endif
