/* Replay: brings a set in memory up to the journal, at a restart or after another node's write. */
#ifndef RANGED_CORE_STORE_REPLAY_H
#define RANGED_CORE_STORE_REPLAY_H

#include "core/store/catalog.h"

/* Under the set's lock. Does nothing if the set is at `head`, which the journal has named; else publishes all
 * that the journal now has. If the set's own last entry is not among that, it is loaded afresh.
 * A failure leaves the set as it was, or, if there is no memory for it, away. */
enum status replay_to(struct store *store, struct set *set, struct position head, struct problem *problem);

#endif
