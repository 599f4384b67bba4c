/* Turns SIGTERM and SIGINT into a descriptor that becomes readable. A second one ends the process at once. */
#ifndef RANGED_SERVER_SIGNALS_H
#define RANGED_SERVER_SIGNALS_H

/* Makes a closed pipe and a full file errors of the call that met them, not signals. */
void signals_ignore_faults(void);

/* Returns the descriptor, or -1. Call it once, before any thread starts: it blocks both signals, so that none
 * interrupts a system call in another thread. */
int signals_watch(void);

/* Any thread: acts as the first signal would. */
void signals_ask_to_stop(void);

/* On the thread that called signals_watch(), once the descriptor was readable: lets the next signal through.
 */
void signals_release(int descriptor);

#endif
