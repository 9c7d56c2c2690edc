// Whether two terms are equal. Nothing here recurses.

#pragma once

#include "colours.c"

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

// The place of the next pair of a frame that is itself that pair.
#define PENDING_PAIR SIZE_MAX

// Leaves the parts of two heaps, maps or sets of one size pending, each beside its partner.
static void pair_off_parts(term a, term b) {
    for (int side = 0; side < 2; side++) {
        size_t base = gather_parts(side ? b : a);
        if (is_table(a) && element_count(a) > 1) sort_by_colour(base, parts_per_element(a));
    }
    size_t n = BUFFER_COUNT(region.parts, term) / 2;
    term *parts = BUFFER_ITEMS(region.parts, term);
    for (size_t i = 0; i < n; i++)
        BUFFER_PUSH(region.path, frame_t) = (frame_t){parts[i], parts[n + i], PENDING_PAIR};
    region.parts.size = 0;
}

// As equal_graphs, with collections. It gives UNDEFINED at a map or a set whose elements must be
// paired off, unless the terms have their colours.
static term walk_in_step(term a, term b) {
    for (size_t pairs = 0;; pairs++) {
        if (!same_top(a, b) || element_count(a) != element_count(b)) return FALSE;
        if (a != b && element_count(a) > 0) {
            if (is_table(a) && element_count(a) > 1 && region.colours.size == 0) return UNDEFINED;
            if (is_table(a) || is_heap(a)) {
                if (join_classes(a, b)) pair_off_parts(a, b);
            } else if (pairs < 256 || join_classes(a, b)) {
                enter_node(a, b);
            }
        }
        if (region.path.size == 0) return TRUE;
        frame_t *frame = innermost_frame();
        bool is_pair = frame->next == PENDING_PAIR;
        a = is_pair ? frame->node : element_at(frame->node, frame->next);
        b = is_pair ? frame->other : element_at(frame->other, frame->next);
        if (is_pair || ++frame->next == element_count(frame->node)) leave_node();
    }
}

static bool equal_contents(term a, term b) {
    if (is_constant(a)) return same_node(a, b);
    term same = walk_in_step(a, b);
    end_walk();
    if (same != UNDEFINED) return same == TRUE;
    colour_graph((const term[]){a, b, NULL}, SIZE_MAX);
    same = walk_in_step(a, b);
    end_walk();
    return same == TRUE;
}

static inline bool eq(term a, term b) {
#ifdef OPAQUE_TERMS
    return a == b || (is_pointer(a) && is_pointer(b) && equal_contents(a, b));
#else
    return a == b || (is_pointer(a) && is_pointer(b) && equal_graphs(a, b));
#endif
}

static inline bool equal(term a, term b) {
    if (LIKELY(both_small(a, b)) || is_symbolic(a) || is_symbolic(b)) return a == b;
    if (both_floats(a, b)) return real_of(a) == real_of(b);
    return both_numbers(a, b) ? order_of(a, b) == 0 : eq(a, b);
}
