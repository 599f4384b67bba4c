/* Loads the files that the command line names, each as the set named by its stem. */
#ifndef RANGED_SERVER_FILES_H
#define RANGED_SERVER_FILES_H

#include <stdatomic.h>

#include "config/settings.h"

struct store;

/* Quick: whether each can be read and has a name of its own. */
enum status files_check(const struct settings *settings, struct problem *problem);

/* Blocks, and logs what it does. The store is loaded but not started. Once `stopping` is set, it soon fails.
 */
enum status files_load(const struct settings *settings, struct store *store, const atomic_bool *stopping,
                       struct problem *problem);

#endif
