// The elementary functions beyond the core's.

#pragma once

#include <math.h>

#include "numbers.c"

static inline term tangent(term t) { return library_function(tan, t); }

static inline term logarithm2(term t) { return library_function(log2, t); }

static inline term arc_tangent(term y, term x) {
    return both_numbers(y, x) ? real(atan2(unforeseen(to_double(y)), unforeseen(to_double(x)))) : ERROR;
}
