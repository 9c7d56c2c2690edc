// Arithmetic and comparison: a path in line for small integers and floats, and one out of line for the rest.

#pragma once

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "integers.c"

// The portable forms also report some results that would have fitted, which only costs time.
#if defined(__GNUC__)
#define SUM_OVERFLOWS __builtin_add_overflow
#define DIFFERENCE_OVERFLOWS __builtin_sub_overflow
#define PRODUCT_OVERFLOWS __builtin_mul_overflow
#else
#define SUM_OVERFLOWS(a, b, out) (!fits_small(a) || !fits_small(b) || (*(out) = (a) + (b), false))
#define DIFFERENCE_OVERFLOWS(a, b, out) (!fits_small(b) || SUM_OVERFLOWS(a, -(b), out))
#define PRODUCT_OVERFLOWS(a, b, out) (fabs((double)(a) * (double)(b)) > 0x1p62 || (*(out) = (a) * (b), false))
#endif

static SLOW_PATH term boxed_float(double x) {
    term box = new_box(&FLOAT_BOX, sizeof x);
    memcpy(room_in(box), &x, sizeof x);
    return box;
}

static inline term real(double x) {
    uint64_t bits;
    memcpy(&bits, &x, sizeof bits);
    if (!LIKELY(!isnan(x))) bits = 0x7FF8000000000000;  // Every nan is the same constant.
    bits += FLOAT_OFFSET;
    term t = (term)(uintptr_t)(bits << 5 | bits >> 59);
    return LIKELY(is_word_float(t)) ? t : boxed_float(x);
}

static inline bool is_number(term t) { return is_integer(t) || is_float(t); }

static inline bool both_floats(term a, term b) { return is_word_float(a) && is_word_float(b); }

static inline bool both_integers(term a, term b) { return is_integer(a) && is_integer(b); }

static inline bool both_numbers(term a, term b) { return is_number(a) && is_number(b); }

// The nearest float to a number.
static double to_double(term t) {
    return is_small(t) ? (double)int_of(t) : is_float(t) ? real_of(t) : nearest_float(DIGITS_OF(t));
}

static SLOW_PATH term add_slowly(term a, term b) {
    if (both_integers(a, b)) return add_digits(DIGITS_OF(a), DIGITS_OF(b));
    return both_numbers(a, b) ? real(to_double(a) + to_double(b)) : ERROR;
}

static inline term add(term a, term b) {
    intptr_t word;
    if (LIKELY(both_small(a, b) && !SUM_OVERFLOWS((intptr_t)a, (intptr_t)b - 1, &word))) return (term)word;
    return both_floats(a, b) ? real(real_of(a) + real_of(b)) : add_slowly(a, b);
}

static SLOW_PATH term subtract_slowly(term a, term b) {
    if (both_integers(a, b)) return subtract_digits(DIGITS_OF(a), DIGITS_OF(b));
    return both_numbers(a, b) ? real(to_double(a) - to_double(b)) : ERROR;
}

static inline term subtract(term a, term b) {
    intptr_t word;
    if (LIKELY(both_small(a, b) && !DIFFERENCE_OVERFLOWS((intptr_t)a, (intptr_t)b - 1, &word)))
        return (term)word;
    return both_floats(a, b) ? real(real_of(a) - real_of(b)) : subtract_slowly(a, b);
}

static SLOW_PATH term multiply_slowly(term a, term b) {
    if (is_small(b) && is_integer(a)) return multiply_digits(DIGITS_OF(b), DIGITS_OF(a));
    if (both_integers(a, b)) return multiply_digits(DIGITS_OF(a), DIGITS_OF(b));
    return both_numbers(a, b) ? real(to_double(a) * to_double(b)) : ERROR;
}

static inline term multiply(term a, term b) {
    intptr_t word;
    if (LIKELY(both_small(a, b) && !PRODUCT_OVERFLOWS(int_of(a), (intptr_t)b - 1, &word)))
        return (term)(word + 1);
    return both_floats(a, b) ? real(real_of(a) * real_of(b)) : multiply_slowly(a, b);
}

static inline term negate(term t) { return is_float(t) ? real(-real_of(t)) : subtract(integer(0), t); }

static inline term absolute(term t) {
    if (is_integer(t)) return is_negative(t) ? negate(t) : t;
    return is_float(t) ? real(fabs(real_of(t))) : ERROR;
}

static inline int64_t floor_divide(int64_t a, int64_t b) { return a / b - (a % b != 0 && (a % b ^ b) < 0); }

static inline int64_t floor_modulo(int64_t a, int64_t b) {
    int64_t rest = a % b;
    return rest != 0 && (rest ^ b) < 0 ? rest + b : rest;
}

static SLOW_PATH term divide_slowly(term a, term b) {
    if (!both_integers(a, b)) return both_numbers(a, b) ? real(to_double(a) / to_double(b)) : ERROR;
    if (b == integer(0)) return ERROR;
    term rest, quotient = divide_digits(DIGITS_OF(a), DIGITS_OF(b), &rest);
    return rest != integer(0) && is_negative(a) != is_negative(b) ? add(quotient, integer(-1)) : quotient;
}

static inline term divide(term a, term b) {
    if (LIKELY(both_small(a, b) && b != integer(0))) return any_integer(floor_divide(int_of(a), int_of(b)));
    return both_floats(a, b) ? real(real_of(a) / real_of(b)) : divide_slowly(a, b);
}

// The remainder has the sign of the divisor, even when it is a float's zero.
static SLOW_PATH term modulo_slowly(term a, term b) {
    if (!both_numbers(a, b)) return ERROR;
    if (!both_integers(a, b)) {
        double y = to_double(b), x = fmod(to_double(a), y);
        return real(x == 0 ? copysign(0, y) : (x < 0) != (y < 0) ? x + y : x);
    }
    if (b == integer(0)) return ERROR;
    term rest;
    divide_digits(DIGITS_OF(a), DIGITS_OF(b), &rest);
    return rest != integer(0) && is_negative(a) != is_negative(b) ? add(rest, b) : rest;
}

static inline term modulo(term a, term b) {
    if (LIKELY(both_small(a, b) && b != integer(0))) return integer(floor_modulo(int_of(a), int_of(b)));
    return modulo_slowly(a, b);
}

// Hides a float from the compiler, so that a function of it is left to the library. A compiler rounds
// sin(1.5) in its own way, turns pow(x, -1) into a division, and joins a sine and a cosine into one call.
static inline double unforeseen(double x) {
    volatile double hidden = x;
    return hidden;
}

// A square is the product, which is rounded correctly. The library's may be the next float.
static inline double float_power(double x, double y) {
    return y == 2 ? x * x : pow(unforeseen(x), unforeseen(y));
}

static term power(term a, term b) {
    if (!both_integers(a, b)) return both_numbers(a, b) ? real(float_power(to_double(a), to_double(b))) : ERROR;
    if (is_negative(b)) return ERROR;
    if (b == integer(0)) return integer(1);
    if (is_small(a) && llabs(int_of(a)) <= 1) return DIGITS_OF(b).digit[0] % 2 ? a : multiply(a, a);
    double bytes = is_small(a) ? log2(fabs(to_double(a))) / 8 : (double)contents_of(a)->size;
    afford_bytes(3 * bytes * to_double(b));  // The squares on the way take room too.
    term product = integer(1);
    for (int64_t n = int_of(b);; a = multiply(a, a)) {
        if (n % 2) product = multiply(product, a);
        if ((n /= 2) == 0) return product;
    }
}

// The integer equal to a whole float.
static term whole_number(double x) {
    if (fabs(x) < 0x1p62) return integer((int64_t)x);
    if (!isfinite(x)) return ERROR;
    term box = start_big(32);
    return finish_big(box, float_digits(x, room_in(box)).negative);
}

static inline term round_down(term t) {
    return is_integer(t) ? t : is_float(t) ? whole_number(floor(real_of(t))) : ERROR;
}

static inline term round_up(term t) {
    return is_integer(t) ? t : is_float(t) ? whole_number(ceil(real_of(t))) : ERROR;
}

static term ceil_divide(term a, term b) {
    return both_integers(a, b) ? negate(divide(negate(a), b)) : round_up(divide(a, b));
}

static inline term square_root(term t) {
    if (LIKELY(is_word_float(t))) return real(sqrt(real_of(t)));
    return is_number(t) ? real(sqrt(to_double(t))) : ERROR;
}

static inline term library_function(double (*function)(double), term t) {
    return is_number(t) ? real(function(unforeseen(to_double(t)))) : ERROR;
}

static inline term sine(term t) { return library_function(sin, t); }

static inline term cosine(term t) { return library_function(cos, t); }

static inline term exponential(term t) { return library_function(exp, t); }

static inline term logarithm(term t) { return library_function(log, t); }

static SLOW_PATH term combine_slowly(char sign, term a, term b) {
    return both_integers(a, b) ? combine_digits(sign, DIGITS_OF(a), DIGITS_OF(b)) : ERROR;
}

static inline term bit_and(term a, term b) {
    return LIKELY(both_small(a, b)) ? integer(int_of(a) & int_of(b)) : combine_slowly('&', a, b);
}

static inline term bit_or(term a, term b) {
    return LIKELY(both_small(a, b)) ? integer(int_of(a) | int_of(b)) : combine_slowly('|', a, b);
}

static inline term bit_xor(term a, term b) {
    return LIKELY(both_small(a, b)) ? integer(int_of(a) ^ int_of(b)) : combine_slowly('^', a, b);
}

static SLOW_PATH term shift_left_slowly(term a, term b) {
    if (!both_integers(a, b) || is_negative(b)) return ERROR;
    if (a == integer(0)) return a;
    afford_bytes(to_double(b) / 8);
    digits_t n = DIGITS_OF(a);
    size_t skipped = (size_t)int_of(b) / 32;
    term box = start_big(skipped + n.size + 1);
    uint32_t *digit = room_in(box);
    for (size_t i = 0; i <= n.size; i++) digit[skipped + i] = shifted_digit(n, i, (int)(int_of(b) % 32));
    return finish_big(box, n.negative);
}

static inline term shift_left(term a, term b) {
    if (LIKELY(both_small(a, b) && (uint64_t)int_of(b) < 62))
        return multiply(a, integer((int64_t)1 << int_of(b)));
    return shift_left_slowly(a, b);
}

static SLOW_PATH term shift_right_slowly(term a, term b) {
    if (!both_integers(a, b) || is_negative(b)) return ERROR;
    if (is_negative(a)) return subtract(integer(-1), shift_right_slowly(subtract(integer(-1), a), b));
    digits_t n = DIGITS_OF(a);
    size_t skipped = (size_t)int_of(b) / 32;
    if (!is_small(b) || skipped >= n.size) return integer(0);
    term box = start_big(n.size - skipped);
    uint32_t *digit = room_in(box);
    for (size_t i = skipped; i < n.size; i++)
        digit[i - skipped] = shifted_digit(n, i + 1, 32 - (int)(int_of(b) % 32));
    return finish_big(box, false);
}

static inline term shift_right(term a, term b) {
    if (LIKELY(both_small(a, b) && (uint64_t)int_of(b) < 64)) return integer(int_of(a) >> int_of(b));
    return shift_right_slowly(a, b);
}

// Below, at or above zero as a is below, equal to or above b; nan if they have no order.
static SLOW_PATH NO_EFFECT double order_of(term a, term b) {
    if (both_floats(a, b)) return real_of(a) == real_of(b) ? 0 : real_of(a) - real_of(b);
    if (is_string(a) && is_string(b)) {
        // UTF-8 sorts by code point.
        contents_t s = *contents_of(a), t = *contents_of(b);
        int order = memcmp(s.data, t.data, s.size < t.size ? s.size : t.size);
        return order ? order : (double)s.size - (double)t.size;
    }
    if (!both_numbers(a, b)) return NAN;
    if (both_integers(a, b)) return compare_digits(DIGITS_OF(a), DIGITS_OF(b));
    // Rounding keeps order, so an integer's nearest float decides unless it is the other operand.
    double x = to_double(a), y = to_double(b);
    if (x != y) return x - y;
    if (is_float(a) && is_float(b)) return 0;
    if (isinf(x)) return is_float(a) ? x : -x;
#ifdef BEYOND_CORE
    uint32_t room[32] = {0};  // gcc cannot always see that no digit is read before it is set.
#else
    uint32_t room[32];
#endif
    digits_t whole = float_digits(x, room);
    return is_float(a) ? compare_digits(whole, DIGITS_OF(b)) : compare_digits(DIGITS_OF(a), whole);
}

// Written so, it compiles to plain branches; as a conditional it does not.
static inline bool is_less(term a, term b) {
    return (LIKELY(both_small(a, b)) && (intptr_t)a < (intptr_t)b) ||
           (!LIKELY(both_small(a, b)) && order_of(a, b) < 0);
}

static inline bool is_less_equal(term a, term b) {
    return (LIKELY(both_small(a, b)) && (intptr_t)a <= (intptr_t)b) ||
           (!LIKELY(both_small(a, b)) && order_of(a, b) <= 0);
}

static inline bool is_greater(term a, term b) { return is_less(b, a); }

static inline bool is_greater_equal(term a, term b) { return is_less_equal(b, a); }

static inline bool have_order(term a, term b) {
    return LIKELY(both_small(a, b)) || both_numbers(a, b) || (is_string(a) && is_string(b));
}

static inline term less(term a, term b) { return have_order(a, b) ? boolean(is_less(a, b)) : ERROR; }

static inline term less_equal(term a, term b) {
    return have_order(a, b) ? boolean(is_less_equal(a, b)) : ERROR;
}

static inline term greater(term a, term b) { return less(b, a); }

static inline term greater_equal(term a, term b) { return less_equal(b, a); }

static inline term minimum(term a, term b) {
    return LIKELY(both_small(a, b)) || both_numbers(a, b) ? (is_less(b, a) ? b : a) : ERROR;
}

static inline term maximum(term a, term b) {
    return LIKELY(both_small(a, b)) || both_numbers(a, b) ? (is_less(a, b) ? b : a) : ERROR;
}
