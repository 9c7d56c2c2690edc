// Taking terms apart, building them, and keeping track of a walk.

#pragma once

#include <string.h>

#include "numbers.c"

static inline bool has_child(term t, int64_t i) { return is_pointer(t) && (uint64_t)i - 1 < t->length; }

// Whether i is an integer from 1 to n. The rotation makes any other tag a number past every n.
static inline bool is_index(term i, int64_t n) {
    uint64_t offset = (uintptr_t)i - (uintptr_t)integer(1);
    return LIKELY((offset >> 1 | offset << 63) < (uint64_t)n);
}

static inline term at_index(term t, int64_t i) { return LIKELY(has_child(t, i)) ? t->child[i - 1] : ERROR; }

static inline term at(term t, term i) { return LIKELY(is_small(i)) ? at_index(t, int_of(i)) : ERROR; }

static inline void put_index(term t, int64_t i, term v) {
    if (LIKELY(has_child(t, i))) t->child[i - 1] = v;
}

static inline void put(term t, term i, term v) {
    if (LIKELY(is_small(i))) put_index(t, int_of(i), v);
}

// The constant @f or @f[n].
static term top_of(const symbol_t *symbol, size_t n) {
    return n == 0 ? CONSTANT(symbol) : literal_box(&TOP_BOX, symbol, n);
}

static term top(term t) { return is_constant(t) ? t : top_of(t->symbol, t->length); }

static inline term arity(term t) {
    return integer(points_to(t, &TOP_BOX) ? (int64_t)contents_of(t)->size : length_of(t));
}

static inline bool same_top(term a, term b) {
    if (is_constant(a) || is_constant(b)) return same_node(a, b);
    return a->symbol == b->symbol && a->length == b->length;
}

// f[n](v ...).
static term filled(const symbol_t *symbol, term n, term v) {
    if (!is_integer(n) || is_negative(n)) return ERROR;
    size_t length = is_small(n) ? (size_t)int_of(n) : SIZE_MAX;
    term t = new_node(symbol, length);
    for (size_t i = 0; i < length; i++) t->child[i] = v;
    return t;
}

static inline term sized(term n, term t) { return n == integer(length_of(t)) ? t : ERROR; }

// No term is cached, so each node that is built stands for itself.
static inline term cached(term t) { return t; }

static inline term cached_graph(term t) { return t; }

static term duplicate_node(term t) { return is_constant(t) ? t : node_of(t->symbol, t->length, t->child); }

static inline term copy(term t) { return duplicate_node(t); }

static term d_replace(term i, term u, term t) {
    if (!is_small(i) || !has_child(t, int_of(i))) return ERROR;
    put(t, i, u);
    return t;
}

static term replace(term i, term u, term t) { return d_replace(i, u, duplicate_node(t)); }

// A node that a walk is inside, with the node beside it if two terms are walked in step.
typedef struct {
    term node, other;
    size_t next;
} frame_t;

static inline void enter_node(term node, term other) {
    BUFFER_PUSH(region.path, frame_t) = (frame_t){node, other, 0};
}

static inline frame_t *innermost_frame(void) { return (frame_t *)(region.path.bytes + region.path.size) - 1; }

static inline void leave_node(void) { region.path.size -= sizeof(frame_t); }

// What a walk has noted about a node, with the mark that the node had before.
typedef struct {
    term node;
    uint32_t note, before;
} mark_t;

// A node's note, which starts as zero. The pointer is good until the next call.
static uint32_t *note_on(term t) {
    size_t marked = BUFFER_COUNT(region.marks, mark_t);
    if (t->mark >= marked || BUFFER_ITEMS(region.marks, mark_t)[t->mark].node != t) {
        if (marked == INT32_MAX) out_of_memory(region.used);
        BUFFER_PUSH(region.marks, mark_t) = (mark_t){t, 0, t->mark};
        t->mark = (uint32_t)marked;
    }
    return &BUFFER_ITEMS(region.marks, mark_t)[t->mark].note;
}

static void end_walk(void) {
    mark_t *marks = BUFFER_ITEMS(region.marks, mark_t);
    for (size_t i = 0; i < BUFFER_COUNT(region.marks, mark_t); i++) marks[i].node->mark = marks[i].before;
    region.marks.size = region.path.size = 0;
#ifdef BEYOND_CORE
    region.parts.size = region.colours.size = 0;
#endif
}
