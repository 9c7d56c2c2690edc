// The functions of host.h.

#include <string.h>

#include "host.h"
#include "reader.c"

term itgl_int(int64_t n) { return any_integer(n); }

term itgl_unsigned(uint64_t n) { return wide_integer(n, false); }

term itgl_float(double x) { return real(x); }

term itgl_bool(bool holds) { return boolean(holds); }

term itgl_itself(term t) { return t; }

term itgl_string(const char *utf8) {
    if (encoding_fault(utf8, utf8 + strlen(utf8))) return ERROR;
    append_chars(utf8);
    return take_letters();
}

term itgl_ints(const int64_t *values, size_t n) {
    term t = new_node(&S_array, n);
    for (size_t i = 0; i < n; i++) t->child[i] = any_integer(values[i]);
    return cached(t);
}

term itgl_floats(const double *values, size_t n) {
    term t = new_node(&S_array, n);
    for (size_t i = 0; i < n; i++) t->child[i] = real(values[i]);
    return cached(t);
}

term itgl_node(const char *name, size_t n, const term *children) {
    for (size_t i = 0; n == 0 && i < sizeof reserved_symbols / sizeof *reserved_symbols; i++)
        if (strcmp(name, reserved_symbols[i].name) == 0) return CONSTANT(&reserved_symbols[i]);
    if (encoding_fault(name, name + strlen(name))) return ERROR;
    name_t *known = find_name(name, strlen(name));
    bool fixed = !known->symbol[1] || (known->symbol[0] && known->symbol[0]->children == n);
    const symbol_t *symbol = symbol_named(known, fixed ? n : SIZED);
    return symbol ? cached(node_of(symbol, n, children)) : ERROR;
}

bool itgl_get_int(term t, int64_t *n) {
    if (!is_integer(t)) return false;
    digits_t whole = DIGITS_OF(t);
    uint64_t low = digit_at(whole, 1) << 32 | digit_at(whole, 0);
    if (whole.size > 2 || low - whole.negative > INT64_MAX) return false;
    *n = (int64_t)(whole.negative ? -low : low);
    return true;
}

bool itgl_get_float(term t, double *x) {
    if (is_number(t)) *x = to_double(t);
    return is_number(t);
}

#ifdef OPAQUE_TERMS
size_t itgl_arity(term t) { return points_to(t, &S_Procedure) ? 0 : element_count(t); }
#else
size_t itgl_arity(term t) { return (size_t)length_of(t); }
#endif

#ifdef OPAQUE_TERMS
// Of the collections, only a list has children by position.
term itgl_child(term t, size_t i) {
    if (is_list(t) && i - 1 < element_count(t)) return element_at(t, i - 1);
    return is_opaque(t) ? ERROR : at_index(t, (int64_t)i);
}
#else
term itgl_child(term t, size_t i) { return at_index(t, (int64_t)i); }
#endif

bool itgl_is_error(term t) { return t == ERROR; }

const char *itgl_show(term t) { return contents_of(show(t))->data; }

void itgl_release(void) { free_terms(); }

void itgl_limit(size_t memory, size_t stack, void (*handler)(const char *message)) {
    run_limits.memory = memory;
    run_limits.stack = stack;
    run_limits.handler = handler;
    stack_floor = UINTPTR_MAX;
    below_stack_floor(__func__);
}
