// Finding cycles, and what only a finite term allows. Nothing here recurses.

#pragma once

#include "collections.c"

enum { NODE_UNSEEN, NODE_OPEN, NODE_CLOSED, NODE_REENTERED };

// Notes the nodes that a depth-first walk meets again while still inside them, and says if there are any.
static bool note_cycles(term t) {
    bool found = false;
    if (is_constant(t)) return false;
    *note_on(t) = NODE_OPEN;
#ifdef OPAQUE_TERMS
    for (enter_printed_parts(t); region.path.size > 0;) {
        bool done = !(t = next_part());
        if (done) t = innermost_frame()->node;
#else
    for (enter_node(t, NULL); region.path.size > 0;) {
        frame_t *frame = innermost_frame();
        bool done = frame->next == frame->node->length;
        t = done ? frame->node : frame->node->child[frame->next++];
#endif
        if (is_constant(t)) continue;
        uint32_t *note = note_on(t);
        if (done) {
            if (*note == NODE_OPEN) *note = NODE_CLOSED;
            leave_node();
        } else if (*note == NODE_UNSEEN) {
            *note = NODE_OPEN;
#ifdef OPAQUE_TERMS
            enter_printed_parts(t);
#else
            enter_node(t, NULL);
#endif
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
#ifdef OPAQUE_TERMS
    if (is_opaque(t)) return t;
#endif
    for (enter_node(duplicate_node(t), NULL);;) {
        frame_t *frame = innermost_frame();
        if (frame->next < frame->node->length) {
            t = frame->node->child[frame->next++];
#ifdef OPAQUE_TERMS
            if (is_opaque(t)) continue;
#endif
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

static NOT_INLINED term compare_slowly(term a, term b) {
    bool small = is_small_term(a) && is_small_term(b);
    if (!small && !(is_finite(a) && is_finite(b))) return ERROR;
    int order = order_terms(a, b, !small);
    end_walk();
    return order == NO_ORDER ? ERROR : integer(order);
}

static inline term term_compare(term a, term b) {
    if (!LIKELY(both_small(a, b))) return compare_slowly(a, b);
    return integer(((intptr_t)a > (intptr_t)b) - ((intptr_t)a < (intptr_t)b));
}
