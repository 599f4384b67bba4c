/* Lists a mask's bits a byte at a time, with no branch that depends on them. */
#include "core/index/mask.h"

#include "core/index/simd.h"

#ifdef KERNEL_AVX2
/* For each byte, the places of its set bits, a byte each from the lowest. */
#define PLACE(byte, bit)                                                                                     \
    ((uint64_t)((byte) >> (bit)&1) * (bit) << 8 * __builtin_popcount((byte) & ((1U << (bit)) - 1)))
#define PLACES(b)                                                                                            \
    (PLACE(b, 1) | PLACE(b, 2) | PLACE(b, 3) | PLACE(b, 4) | PLACE(b, 5) | PLACE(b, 6) | PLACE(b, 7))
#define PLACES_4(b) PLACES(b), PLACES((b) + 1), PLACES((b) + 2), PLACES((b) + 3)
#define PLACES_16(b) PLACES_4(b), PLACES_4((b) + 4), PLACES_4((b) + 8), PLACES_4((b) + 12)
#define PLACES_64(b) PLACES_16(b), PLACES_16((b) + 16), PLACES_16((b) + 32), PLACES_16((b) + 48)
static const uint64_t SET_BITS[256] = {PLACES_64(0U), PLACES_64(64U), PLACES_64(128U), PLACES_64(192U)};
#endif

size_t KERNEL(mask_rows)(uint64_t mask, uint32_t first, uint32_t *rows)
{
    size_t count = 0;
#ifdef KERNEL_AVX2
    __m256i base = _mm256_set1_epi32((int)first);
#pragma GCC unroll 8
    for (unsigned shift = 0; shift < 64; shift += 8) {
        uint8_t byte = (uint8_t)(mask >> shift);
        __m256i places = _mm256_cvtepu8_epi32(_mm_loadl_epi64((const void *)&SET_BITS[byte]));
        _mm256_storeu_si256((void *)(rows + count), _mm256_add_epi32(base, places));
        base = _mm256_add_epi32(base, _mm256_set1_epi32(8));
        count += bits_count(byte);
    }
#else
    for (; mask != 0; mask &= mask - 1)
        rows[count++] = first + bits_lowest(mask);
#endif
    return count;
}
