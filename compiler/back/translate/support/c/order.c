// The order of terms: numbers by value, then strings, then the rest by name and child by child.

#pragma once

#include <math.h>
#include <string.h>

#include "classes.c"
#include "hidden.c"

// What order_terms gives when it reaches a map, a set, a heap or a procedure.
enum { NO_ORDER = 2 };

static inline int sign_of(double x) { return (x > 0) - (x < 0); }

// The name of a term that is no number or string.
static contents_t name_of(term t) {
    const symbol_t *symbol = is_symbolic(t)           ? (const symbol_t *)((uintptr_t)t - 4)
                             : points_to(t, &TOP_BOX) ? contents_of(t)->data
                             : is_list(t)             ? &S_array
                                                      : t->symbol;
    return (contents_t){symbol->name + is_hidden(symbol), symbol->size - is_hidden(symbol)};
}

static inline int rank_of(term t) { return is_number(t) ? 0 : is_string(t) ? 1 : 2; }

// Compares two terms without their children.
static int order_tops(term a, term b) {
    if (both_small(a, b)) return ((intptr_t)a > (intptr_t)b) - ((intptr_t)a < (intptr_t)b);
    if (is_opaque(a) && !is_list(a)) return NO_ORDER;
    if (is_opaque(b) && !is_list(b)) return NO_ORDER;
    if (same_top(a, b)) return 0;
    if (rank_of(a) != rank_of(b)) return rank_of(a) < rank_of(b) ? -1 : 1;
    if (rank_of(a) < 2) {
        double order = order_of(a, b);
        return !isnan(order) ? sign_of(order) : a == real(NAN) ? 1 : -1;
    }
    contents_t s = name_of(a), t = name_of(b);
    int order = memcmp(s.data, t.data, s.size < t.size ? s.size : t.size);
    return sign_of(order ? order : (double)s.size - (double)t.size);
}

static inline bool has_note(term t) {
    return t->mark < BUFFER_COUNT(region.marks, mark_t) &&
           BUFFER_ITEMS(region.marks, mark_t)[t->mark].node == t;
}

// Compares two finite terms. If it may make notes, it goes through no pair of nodes twice.
static int order_terms(term a, term b, bool makes_notes) {
    size_t base = region.path.size;
    int order;
    while ((order = order_tops(a, b)) == 0) {
        bool are_nodes = !is_constant(a) && !is_constant(b);
        bool known = makes_notes && are_nodes && has_note(a) && has_note(b) && class_of(a) == class_of(b);
        if (!known && element_count(a) + element_count(b) > 0) enter_node(a, b);
        frame_t *frame = NULL;
        for (; region.path.size > base; leave_node()) {
            frame = innermost_frame();
            bool left_goes_on = frame->next < element_count(frame->node);
            order = left_goes_on - (frame->next < element_count(frame->other));
            if (left_goes_on || order != 0) break;
            if (makes_notes) join_classes(frame->node, frame->other);
        }
        if (order != 0 || region.path.size == base) break;
        a = element_at(frame->node, frame->next);
        b = element_at(frame->other, frame->next++);
    }
    region.path.size = base;
    return order;
}

// Whether a term is a small tree without a collection or a procedure, as most keys are.
static bool is_small_tree(term t, int depth, size_t *allowance) {
    if (is_constant(t)) return true;
    if (depth == 0 || t->length > *allowance || is_opaque(t)) return false;
    *allowance -= t->length;
    for (size_t i = 0; i < t->length; i++)
        if (!is_constant(t->child[i]) && !is_small_tree(t->child[i], depth - 1, allowance)) return false;
    return true;
}

static inline bool is_small_term(term t) { return is_small_tree(t, 16, &(size_t){4096}); }
