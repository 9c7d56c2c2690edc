// What a host program may call.

#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

// A term belongs to the thread that made it, and lasts until that thread calls itgl_release.
typedef struct term *itgl_term;

itgl_term itgl_int(int64_t n);
itgl_term itgl_unsigned(uint64_t n);
itgl_term itgl_float(double x);
itgl_term itgl_bool(bool holds);
itgl_term itgl_string(const char *utf8);
itgl_term itgl_ints(const int64_t *values, size_t n);
itgl_term itgl_floats(const double *values, size_t n);

// A node, or a constant if n is 0. It is `error` if the program uses the name with another arity.
itgl_term itgl_node(const char *name, size_t n, const itgl_term *children);

// These give false for a term of the wrong kind or size. An integer can be had as a float.
bool itgl_get_int(itgl_term t, int64_t *n);
bool itgl_get_float(itgl_term t, double *x);

// Children count from 1, and are `error` out of range.
size_t itgl_arity(itgl_term t);
itgl_term itgl_child(itgl_term t, size_t i);

bool itgl_is_error(itgl_term t);
const char *itgl_show(itgl_term t);

// Frees all of this thread's terms, and the texts that itgl_show gave.
void itgl_release(void);

// Sets this thread's limits in bytes; 0 is the default: half the memory, and 6 MB of stack from here.
// At a limit the handler is called. It may longjmp, and then itgl_release must come before any other
// call. If it returns, or there is none, the process prints the message and exits with status 3.
void itgl_limit(size_t memory, size_t stack, void (*handler)(const char *message));

// The term for a C integer, double, bool or string, or a term itself. Before C23, `true` is an integer.
itgl_term itgl_itself(itgl_term t);
#define itgl_value(x)                      \
    _Generic((x),                          \
        itgl_term: itgl_itself,            \
        bool: itgl_bool,                   \
        float: itgl_float,                 \
        double: itgl_float,                \
        char *: itgl_string,               \
        const char *: itgl_string,         \
        unsigned long: itgl_unsigned,      \
        unsigned long long: itgl_unsigned, \
        default: itgl_int)(x)
