/* Asks for a cache line ahead of its use. */
#ifndef RANGED_CORE_BASE_PREFETCH_H
#define RANGED_CORE_BASE_PREFETCH_H

/* GCC deletes calls to a function that only prefetches, as having no effect; the empty asm is one. */
static inline void prefetch(const void *address)
{
    __builtin_prefetch(address);
    __asm__ volatile("");
}

#endif
