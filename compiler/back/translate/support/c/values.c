// How terms are represented.

#pragma once

#ifndef _POSIX_C_SOURCE
#define _POSIX_C_SOURCE 200809L
#define _DARWIN_C_SOURCE 1
#endif
// Each operation on floats is rounded, so a * b + c must not become one instruction. Without
// rounding-math, gcc also turns 0.0 - fabs(x) into a negation, which gives -0.0 for a zero.
#if defined(__GNUC__) && !defined(__clang__)
#pragma GCC optimize("fp-contract=off", "rounding-math")
#else
#pragma STDC FP_CONTRACT OFF
#endif

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

#if defined(__GNUC__)
#define LIKELY(condition) __builtin_expect(!!(condition), 1)
#define SLOW_PATH __attribute__((cold, noinline))
#define NOT_INLINED __attribute__((noinline))
#define NO_EFFECT __attribute__((pure))
#else
#define LIKELY(condition) (condition)
#define SLOW_PATH
#define NOT_INLINED
#define NO_EFFECT
#endif

// Marks a function so long that a compiler would take minutes to optimise it.
#if defined(ITGL_OPTIMISE_ALL) || !defined(__GNUC__)
#define UNOPTIMISED
#elif defined(__clang__)
#define UNOPTIMISED __attribute__((optnone))
#else
#define UNOPTIMISED __attribute__((optimize("O0")))
#endif

// A function symbol. The name has `size` bytes, and may hold NUL.
typedef struct {
    const char *name;
    size_t size, children;
    bool quoted;
} symbol_t;

// The arity of a symbol that stands for every f[n].
#define SIZED SIZE_MAX

#define SYMBOL(name, children) {name, sizeof name - 1, children, false}

// A symbol that is printed in backquotes.
#define QUOTED_SYMBOL(name, children) {name, sizeof name - 1, children, true}

// A term is a word. Its low bits are 1 for a 63-bit integer, 10 for a float, 100 for a symbolic
// constant, and 000 for a pointer: to a node, or to a box, which has no children.
typedef struct term *term;
struct term {
    const symbol_t *symbol;
    uint32_t length;
    uint32_t mark;  // Where notes about the node are kept, if any are.
    term child[];
};
_Static_assert(sizeof(term) == 8, "terms need a 64-bit machine");

#define CONSTANT(symbol) ((term)((uintptr_t)(symbol) + 4))

static const symbol_t reserved_symbols[] = {SYMBOL("false", 0), SYMBOL("true", 0), SYMBOL("undefined", 0),
                                            SYMBOL("error", 0), SYMBOL("nontermination", 0)};

#define FALSE CONSTANT(&reserved_symbols[0])

#define TRUE CONSTANT(&reserved_symbols[1])

#define UNDEFINED CONSTANT(&reserved_symbols[2])

#define ERROR CONSTANT(&reserved_symbols[3])

#define NONTERMINATION CONSTANT(&reserved_symbols[4])

static const symbol_t S_array = SYMBOL("array", SIZED);

static const symbol_t S_tuple = SYMBOL("tuple", SIZED);

// The symbols of the boxes that hold big integers.
static const symbol_t POSITIVE_BOX = SYMBOL("positive", 0);
static const symbol_t NEGATIVE_BOX = SYMBOL("negative", 0);

// For the floats that do not fit a word.
static const symbol_t FLOAT_BOX = SYMBOL("float", 0);

static const symbol_t STRING_BOX = SYMBOL("string", 0);

// For the constants @f.
static const symbol_t TOP_BOX = SYMBOL("top", 0);

// What a box holds in place of children: some bytes, or for @f a symbol and an arity.
typedef struct {
    const void *data;
    size_t size;
} contents_t;

static inline contents_t *contents_of(term box) { return (contents_t *)(box + 1); }

static inline bool is_pointer(term t) { return ((uintptr_t)t & 7) == 0; }

static inline bool is_symbolic(term t) { return ((uintptr_t)t & 7) == 4; }

static inline bool is_small(term t) { return (uintptr_t)t & 1; }

static inline bool both_small(term a, term b) { return (uintptr_t)a & (uintptr_t)b & 1; }

static inline bool is_word_float(term t) { return ((uintptr_t)t & 3) == 2; }

static inline bool points_to(term t, const symbol_t *symbol) { return is_pointer(t) && t->symbol == symbol; }

static inline bool is_integer(term t) {
    return is_small(t) || points_to(t, &POSITIVE_BOX) || points_to(t, &NEGATIVE_BOX);
}

static inline bool is_float(term t) { return is_word_float(t) || points_to(t, &FLOAT_BOX); }

static inline bool is_string(term t) { return points_to(t, &STRING_BOX); }

static inline int64_t length_of(term t) { return is_pointer(t) ? t->length : 0; }

static inline bool is_constant(term t) { return length_of(t) == 0; }

static inline bool is_node(term t, const symbol_t *symbol, size_t n) {
    if (n == 0) return t == CONSTANT(symbol);
    return points_to(t, symbol) && (symbol->children != SIZED || t->length == n);
}

static inline term integer(int64_t n) { return (term)((uintptr_t)n << 1 | 1); }

static inline int64_t int_of(term t) { return (intptr_t)t >> 1; }

static inline bool fits_small(int64_t n) { return int_of(integer(n)) == n; }

// Added to a float's bits before they are rotated into a word. It gives the tag 10 to zero, inf, nan
// and every magnitude from 2^-63 to 2^65.
#define FLOAT_OFFSET ((uint64_t)5 << 58)

static inline double real_of(term t) {
    uint64_t bits = ((uintptr_t)t >> 5 | (uintptr_t)t << 59) - FLOAT_OFFSET;
    double x;
    if (!LIKELY(is_word_float(t))) memcpy(&bits, contents_of(t)->data, sizeof bits);
    memcpy(&x, &bits, sizeof x);
    return x;
}

static inline term boolean(bool holds) { return holds ? TRUE : FALSE; }

static inline term truth(term t) { return t == TRUE || t == FALSE ? t : ERROR; }

static inline term negation(term t) { return t == TRUE ? FALSE : t == FALSE ? TRUE : ERROR; }

// Two boxes with the same contents are one constant.
static NO_EFFECT bool same_contents(term a, term b) {
    if (a->length || a->symbol != b->symbol) return false;
    contents_t x = *contents_of(a), y = *contents_of(b);
    if (x.size != y.size) return false;
    return x.data == y.data || (a->symbol != &TOP_BOX && memcmp(x.data, y.data, x.size) == 0);
}

static inline bool same_node(term a, term b) {
    return a == b || (is_pointer(a) && is_pointer(b) && same_contents(a, b));
}

// FNV-1a.
static uint64_t hash_bytes(const void *data, size_t size) {
    uint64_t hash = 0xCBF29CE484222325;
    for (size_t i = 0; i < size; i++) hash = (hash ^ ((const unsigned char *)data)[i]) * 0x100000001B3;
    return hash;
}

// The symbols that data and hosts can name, other than `array` and `tuple`.
static const symbol_t *const program_symbols[] = {NULL};
