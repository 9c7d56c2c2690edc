// The copies that are made of a key when it goes into a collection, and when it is handed out.
//
// A copy has the sharing and the cycles of its original. It shares with it what cannot change or must
// keep its identity: procedures, and the keys and priorities of the collections inside it.

#pragma once

#include "equality.c"

static inline bool is_copied(term t) { return !is_constant(t) && t->symbol != &S_Procedure; }

// Whether the children of a node's child are copied too.
static inline bool is_copied_deeply(term t, size_t i) {
    return is_heap(t) ? i == HEAP_ITEMS : !is_table(t) || i == TABLE_VALUES;
}

// The copy of a node, which its note leads to. An open node counts as infinite.
typedef struct {
    term node;
    bool leads_to_no_cycle;
} copy_t;

static inline copy_t *copy_of(term t) { return BUFFER_ITEMS(region.parts, copy_t) + *note_on(t) - 1; }

static void start_copy(term t) {
    term made = duplicate_node(t);
    BUFFER_PUSH(region.parts, copy_t) = (copy_t){made, false};
    *note_on(t) = (uint32_t)BUFFER_COUNT(region.parts, copy_t);
    enter_node(t, made);
}

// Passes each finite node of the copy through `finish` once it is complete.
static term copy_graph(term root, term (*finish)(term)) {
    size_t flat = 0;
    while (flat < root->length && !is_copied(root->child[flat])) flat++;
    if (flat == root->length) return finish(duplicate_node(root));
    start_copy(root);
    // The open nodes that are less deep than this lead to a cycle.
    for (size_t finite_from = 0; region.path.size > 0;) {
        frame_t *frame = innermost_frame();
        term t = frame->node, made = frame->other;
        if (frame->next == t->length) {
            leave_node();
            size_t depth = BUFFER_COUNT(region.path, frame_t);
            if (depth < finite_from) finite_from = depth;
            else *copy_of(t) = (copy_t){finish(made), true};
        } else if (!is_copied(t->child[frame->next])) {
            frame->next++;
        } else if (!is_copied_deeply(t, frame->next)) {
            made->child[frame->next] = duplicate_node(t->child[frame->next]);
            frame->next++;
        } else if (*note_on(t->child[frame->next]) == 0) {
            start_copy(t->child[frame->next]);
        } else {
            copy_t child = *copy_of(t->child[frame->next]);
            made->child[frame->next++] = child.node;
            if (!child.leads_to_no_cycle) finite_from = BUFFER_COUNT(region.path, frame_t);
        }
    }
    term made = copy_of(root)->node;
    end_walk();
    return made;
}

static term uncached(term t) { return t; }

static inline term freeze_term(term t) { return is_copied(t) ? copy_graph(t, uncached) : t; }

static inline term thaw_term(term t) { return is_copied(t) ? copy_graph(t, cached) : t; }
