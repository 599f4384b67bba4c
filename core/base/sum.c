/* Carries and rounds exact sums. Once carried, all limbs but the top are 32-bit digits; the top has the sign.
 */
#include "core/base/sum.h"

#include <math.h>

void sum_add_sum(struct sum *sum, const struct sum *other, int64_t sign)
{
    __int128 carry = 0;
    for (unsigned i = 0; i < SUM_LIMBS; i++) {
        carry += sum->limbs[i] + (__int128)sign * other->limbs[i];
        sum->limbs[i] = i + 1 < SUM_LIMBS ? (uint32_t)carry : (int64_t)carry;
        carry >>= 32;
    }
}

/* A sum as digits * 2^exponent. */
struct leading {
    __int128 digits;
    int exponent;
};

/* Takes at least 65 leading bits, and sets the last of them if any that follow are, so that rounding them to
 * a double rounds the whole sum. */
static struct leading leading_bits(const struct sum *sum)
{
    int64_t sign = sum->limbs[SUM_LIMBS - 1] < 0 ? -1 : 1;
    struct sum size = {{0}};
    sum_add_sum(&size, sum, sign);
    int lowest = SUM_LIMBS - 3;
    while (lowest > 0 && size.limbs[lowest + 2] == 0)
        lowest--;
    __int128 digits = 0;
    for (int i = lowest + 2; i >= lowest; i--)
        digits = digits << 32 | size.limbs[i];
    for (int i = 0; i < lowest; i++)
        digits |= size.limbs[i] != 0;
    return (struct leading){sign * digits, 32 * lowest - SUM_UNIT_BIT};
}

double sum_rounded(const struct sum *sum)
{
    struct leading leading = leading_bits(sum);
    return ldexp((double)leading.digits, leading.exponent);
}

double sum_divided(const struct sum *sum, uint64_t divisor)
{
    struct leading leading = leading_bits(sum);
    return (double)ldexpl((long double)leading.digits / (long double)divisor, leading.exponent);
}

/* The limbs are in two's complement, so the 128 bits from the unit up are the number. */
__int128 sum_whole(const struct sum *sum)
{
    const int64_t *limbs = sum->limbs + SUM_UNIT_BIT / 32;
    unsigned __int128 whole = (uint64_t)limbs[0] >> SUM_UNIT_BIT % 32;
    for (unsigned i = 1; i <= 4; i++)
        whole |= (unsigned __int128)limbs[i] << (32 * i - SUM_UNIT_BIT % 32);
    return (__int128)whole;
}
