// Taking terms apart, building them, and walking them. Nothing here recurses.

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
}

enum { NODE_UNSEEN, NODE_OPEN, NODE_CLOSED, NODE_REENTERED };

// Notes the nodes that a depth-first walk meets again while still inside them, and says if there are any.
static bool note_cycles(term t) {
    bool found = false;
    if (is_constant(t)) return false;
    *note_on(t) = NODE_OPEN;
    for (enter_node(t, NULL); region.path.size > 0;) {
        frame_t *frame = innermost_frame();
        bool done = frame->next == frame->node->length;
        t = done ? frame->node : frame->node->child[frame->next++];
        if (is_constant(t)) continue;
        uint32_t *note = note_on(t);
        if (done) {
            if (*note == NODE_OPEN) *note = NODE_CLOSED;
            leave_node();
        } else if (*note == NODE_UNSEEN) {
            *note = NODE_OPEN;
            enter_node(t, NULL);
        } else if (*note == NODE_OPEN) {
            *note = NODE_REENTERED;
            found = true;
        }
    }
    return found;
}

static bool is_finite(term t) {
    bool infinite = note_cycles(t);
    end_walk();
    return !infinite;
}

// Copies every node of a finite term, and passes each copy through `build` once its children are done.
static term rebuild_term(term t, term (*build)(term)) {
    if (is_constant(t)) return t;
    if (!is_finite(t)) return ERROR;
    for (enter_node(duplicate_node(t), NULL);;) {
        frame_t *frame = innermost_frame();
        if (frame->next < frame->node->length) {
            t = frame->node->child[frame->next++];
            if (!is_constant(t)) enter_node(duplicate_node(t), NULL);
            continue;
        }
        t = build(frame->node);
        leave_node();
        if (region.path.size == 0) return t;
        frame = innermost_frame();
        frame->node->child[frame->next - 1] = t;
    }
}

static term afresh(term t) { return rebuild_term(t, cached); }

// The root of a node's class in a union-find, where a note is one more than the parent's place.
static uint32_t class_of(term t) {
    note_on(t);
    mark_t *marks = BUFFER_ITEMS(region.marks, mark_t);
    uint32_t place = t->mark;
    for (; marks[place].note; place = marks[place].note - 1) {
        uint32_t grandparent = marks[marks[place].note - 1].note;
        if (grandparent) marks[place].note = grandparent;
    }
    return place;
}

// Puts two nodes in one class, and says whether they were in two.
static bool join_classes(term a, term b) {
    uint32_t x = class_of(a), y = class_of(b);
    if (x != y) BUFFER_ITEMS(region.marks, mark_t)[x].note = y + 1;
    return x != y;
}

// Hopcroft and Karp's test: a pair is assumed equal as it is entered, and is not entered twice.
// Most terms are small, so the first pairs are not recorded.
static bool equal_graphs(term a, term b) {
    bool same = true;
    for (size_t pairs = 0; (same = same_top(a, b)); pairs++) {
        if (a != b && !is_constant(a) && (pairs < 256 || join_classes(a, b))) enter_node(a, b);
        if (region.path.size == 0) break;
        frame_t *frame = innermost_frame();
        a = frame->node->child[frame->next];
        b = frame->other->child[frame->next];
        if (++frame->next == frame->node->length) leave_node();
    }
    end_walk();
    return same;
}

static inline bool eq(term a, term b) {
    return a == b || (is_pointer(a) && is_pointer(b) && equal_graphs(a, b));
}

static inline bool equal(term a, term b) {
    if (LIKELY(both_small(a, b)) || is_symbolic(a) || is_symbolic(b)) return a == b;
    if (both_floats(a, b)) return real_of(a) == real_of(b);
    return both_numbers(a, b) ? order_of(a, b) == 0 : eq(a, b);
}
