// Integers of any size. A big one is a sign and digits in base 2^32, lowest first, and never fits 63 bits.

#pragma once

#include <math.h>
#include <string.h>

#include "region.c"

// An integer as a sign and digits in base 2^32, lowest first, with no leading zero.
typedef struct {
    const uint32_t *digit;
    size_t size;
    bool negative;
} digits_t;

static digits_t digits_in(term t, uint32_t spare[2]) {
    if (!is_small(t)) return (digits_t){room_in(t), contents_of(t)->size / 4, t->symbol == &NEGATIVE_BOX};
    uint64_t n = (uint64_t)(int_of(t) < 0 ? -int_of(t) : int_of(t));
    spare[0] = (uint32_t)n;
    spare[1] = (uint32_t)(n >> 32);
    return (digits_t){spare, spare[1] ? 2 : n != 0, int_of(t) < 0};
}

// Good until the end of the enclosing block.
#define DIGITS_OF(t) digits_in(t, (uint32_t[2]){0})

static inline uint64_t digit_at(digits_t n, size_t i) { return i < n.size ? n.digit[i] : 0; }

static inline bool is_negative(term n) { return is_small(n) ? int_of(n) < 0 : n->symbol == &NEGATIVE_BOX; }

// Room for the digits of a result, all zero. Nothing else may be allocated before finish_big.
static term start_big(size_t size) {
    term box = new_box(&POSITIVE_BOX, size * 4);
    memset(room_in(box), 0, size * 4);
    return box;
}

// The integer with these digits. The room that it does not need goes back to the region.
static term finish_big(term box, bool negative) {
    digits_t n = {room_in(box), contents_of(box)->size / 4, negative};
    while (n.size > 0 && n.digit[n.size - 1] == 0) n.size--;
    uint64_t low = digit_at(n, 1) << 32 | digit_at(n, 0);
    if (n.size <= 2 && low < ((uint64_t)1 << 62) + negative) {
        region.next = (char *)box;
        return integer(negative ? -(int64_t)low : (int64_t)low);
    }
    region.next = (char *)room_in(box) + whole_words(n.size * 4);
    contents_of(box)->size = n.size * 4;
    if (negative) box->symbol = &NEGATIVE_BOX;
    return box;
}

static SLOW_PATH term wide_integer(uint64_t magnitude, bool negative) {
    term box = start_big(2);
    uint32_t *digit = room_in(box);
    digit[0] = (uint32_t)magnitude;
    digit[1] = (uint32_t)(magnitude >> 32);
    return finish_big(box, negative);
}

static inline term any_integer(int64_t n) {
    return LIKELY(fits_small(n)) ? integer(n) : wide_integer(n < 0 ? -(uint64_t)n : (uint64_t)n, n < 0);
}

static int compare_magnitudes(digits_t a, digits_t b) {
    if (a.size != b.size) return a.size < b.size ? -1 : 1;
    for (size_t i = a.size; i-- > 0;)
        if (a.digit[i] != b.digit[i]) return a.digit[i] < b.digit[i] ? -1 : 1;
    return 0;
}

static int compare_digits(digits_t a, digits_t b) {
    if (a.negative != b.negative) return a.negative ? -1 : 1;
    return a.negative ? compare_magnitudes(b, a) : compare_magnitudes(a, b);
}

static term add_digits(digits_t a, digits_t b) {
    if (compare_magnitudes(a, b) < 0) return add_digits(b, a);
    term box = start_big(a.size + 1);
    uint32_t *digit = room_in(box);
    int64_t carry = 0, sign = a.negative == b.negative ? 1 : -1;
    for (size_t i = 0; i <= a.size; i++, carry >>= 32) {
        carry += (int64_t)digit_at(a, i) + sign * (int64_t)digit_at(b, i);
        digit[i] = (uint32_t)carry;
    }
    return finish_big(box, a.negative);
}

static term subtract_digits(digits_t a, digits_t b) {
    b.negative = !b.negative;
    return add_digits(a, b);
}

// The zero digits of `a` cost nothing.
static term multiply_digits(digits_t a, digits_t b) {
    term box = start_big(a.size + b.size);
    uint32_t *digit = room_in(box);
    for (size_t i = 0; i < a.size; i++) {
        uint64_t factor = a.digit[i], carry = 0;
        if (factor == 0) continue;
        for (size_t j = 0; j < b.size; j++, carry >>= 32) {
            carry += factor * b.digit[j] + digit[i + j];
            digit[i + j] = (uint32_t)carry;
        }
        digit[i + b.size] = (uint32_t)carry;
    }
    return finish_big(box, a.negative != b.negative);
}

// The zero bits above the highest one, in a number that is not zero.
static int leading_zeros(digits_t n) {
    int zeros = 0;
    for (uint32_t highest = n.digit[n.size - 1]; highest < 0x80000000; highest <<= 1) zeros++;
    return zeros;
}

// Digit i of the magnitude times 2^shift, for a shift of at most 32.
static inline uint32_t shifted_digit(digits_t n, size_t i, int shift) {
    return (uint32_t)((digit_at(n, i) << 32 | digit_at(n, i - 1)) >> (32 - shift));
}

// A step of Knuth's Algorithm D: takes the greatest multiple of v from u[0..n], and gives the multiplier.
static uint32_t quotient_digit(uint32_t *u, const uint32_t *v, size_t n) {
    uint64_t high = (uint64_t)u[n] << 32 | u[n - 1], guess = high / v[n - 1], rest = high % v[n - 1];
    while (n > 1 && rest >> 32 == 0 && (guess >> 32 || guess * v[n - 2] > (rest << 32 | u[n - 2]))) {
        guess--;
        rest += v[n - 1];
    }
    uint64_t borrow = 0, carry = 0;
    for (size_t i = 0; i <= n; i++) {
        borrow += guess * v[i];
        uint32_t low = (uint32_t)borrow;
        borrow = (borrow >> 32) + (u[i] < low);
        u[i] -= low;
    }
    if (borrow == 0) return (uint32_t)guess;
    for (size_t i = 0; i <= n; i++, carry >>= 32) u[i] = (uint32_t)(carry += (uint64_t)u[i] + v[i]);
    return (uint32_t)(guess - 1);
}

// The quotient rounded towards zero. The divisor is not zero.
static term divide_digits(digits_t a, digits_t b, term *rest) {
    size_t size = (a.size > b.size ? a.size : b.size) + 1;
    int shift = leading_zeros(b);
    region.digits.size = 0;
    uint32_t *u = extend_buffer(&region.digits, (size + b.size + 1) * 4), *v = u + size;
    for (size_t i = 0; i < size; i++) u[i] = shifted_digit(a, i, shift);
    for (size_t i = 0; i <= b.size; i++) v[i] = shifted_digit(b, i, shift);
    term box = start_big(size - b.size);
    uint32_t *digit = room_in(box);
    for (size_t i = size - b.size; i-- > 0;) digit[i] = quotient_digit(u + i, v, b.size);
    term quotient = finish_big(box, a.negative != b.negative);
    digit = room_in(box = start_big(b.size));
    for (size_t i = 0; i < b.size; i++)
        digit[i] = shifted_digit((digits_t){u, b.size, false}, i + 1, 32 - shift);
    *rest = finish_big(box, a.negative);
    return quotient;
}

// The next digit of a two's complement, from the lowest up. The carry starts as true.
static inline uint32_t complement_digit(uint32_t digit, bool negative, bool *carry) {
    if (!negative) return digit;
    uint32_t flipped = ~digit + *carry;
    *carry = *carry && digit == 0;
    return flipped;
}

static inline uint32_t combine_bits(char sign, uint32_t x, uint32_t y) {
    return sign == '&' ? x & y : sign == '|' ? x | y : x ^ y;
}

static term combine_digits(char sign, digits_t a, digits_t b) {
    size_t size = (a.size > b.size ? a.size : b.size) + 1;
    bool negative = combine_bits(sign, a.negative, b.negative), carry[] = {true, true, true};
    term box = start_big(size);
    uint32_t *digit = room_in(box);
    for (size_t i = 0; i < size; i++) {
        uint32_t x = complement_digit((uint32_t)digit_at(a, i), a.negative, &carry[0]);
        uint32_t y = complement_digit((uint32_t)digit_at(b, i), b.negative, &carry[1]);
        digit[i] = complement_digit(combine_bits(sign, x, y), negative, &carry[2]);
    }
    return finish_big(box, negative);
}

// The nearest float to a big integer: its 64 highest bits, and one more that tells whether any is left.
static double nearest_float(digits_t n) {
    if (n.size > 32) return n.negative ? -INFINITY : INFINITY;
    int shift = leading_zeros(n);
    uint64_t high = (uint64_t)shifted_digit(n, n.size - 1, shift) << 32 | shifted_digit(n, n.size - 2, shift);
    for (size_t i = 0; i + 2 < n.size; i++) high |= shifted_digit(n, i, shift) != 0;
    return ldexp(n.negative ? -(double)high : (double)high, 32 * ((int)n.size - 2) - shift);
}

// The digits of a float that is finite and whole.
static digits_t float_digits(double x, uint32_t room[32]) {
    size_t size = 0;
    for (double rest = fabs(x); rest >= 1; rest /= 0x1p32) room[size++] = (uint32_t)fmod(rest, 0x1p32);
    return (digits_t){room, size, x < 0};
}

// Reads digits in base 10 or 16, as many at a time as fit in 32 bits.
static term parse_integer(const char *numeral, size_t length, uint32_t base, bool negative) {
    term box = start_big(length / 8 + 1);
    uint32_t *digit = room_in(box);
    for (size_t next = 0, size = 0; next < length;) {
        uint64_t carry = 0, scale = 1;
        for (; next < length && scale * base <= UINT32_MAX; next++, scale *= base)
            carry = carry * base +
                    (uint64_t)(numeral[next] <= '9' ? numeral[next] - '0' : (numeral[next] & 7) + 9);
        for (size_t i = 0; i < size; i++, carry >>= 32) digit[i] = (uint32_t)(carry += digit[i] * scale);
        if (carry) digit[size++] = (uint32_t)carry;
    }
    return finish_big(box, negative);
}

static term big(const char *numeral) {
    bool negative = *numeral == '-';
    return parse_integer(numeral + negative, strlen(numeral + negative), 10, negative);
}
