// Walking through collections. Their parts are their elements as they print, each key before its value.

#pragma once

#include <stdlib.h>

#include "order.c"

// An entry of a heap, as it is sorted.
typedef struct {
    term priority, item, ticket;
} ticketed_t;

static int compare_ticketed(const void *first, const void *second) {
    const ticketed_t *a = first, *b = second;
    int order = order_terms(a->priority, b->priority, false);
    return order ? order : order_tops(a->ticket, b->ticket);
}

static void gather_heap(term heap) {
    size_t n = element_count(heap);
    ticketed_t *entries = extend_buffer(&region.parts, n * sizeof *entries);
    for (size_t i = 0; i < n; i++)
        entries[i] = (ticketed_t){heap->child[HEAP_PRIORITIES]->child[i], heap->child[HEAP_ITEMS]->child[i],
                                  heap->child[HEAP_TICKETS]->child[i]};
    qsort(entries, n, sizeof *entries, compare_ticketed);
    term *parts = (term *)entries;
    for (size_t i = 0; i < 2 * n; i++) parts[i] = parts[i / 2 * 3 + i % 2];
    region.parts.size -= n * sizeof(term);
}

static void gather_table(term table) {
    term serials = table->child[TABLE_SERIALS];
    for (int64_t i = int_of(table->child[TABLE_OLDEST]) - 1; i < int_of(table->child[TABLE_USED]); i++) {
        if (!is_constant(serials) && int_of(serials->child[i]) <= 0) continue;
        BUFFER_PUSH(region.parts, term) = table->child[TABLE_KEYS]->child[i];
        if (is_map(table)) BUFFER_PUSH(region.parts, term) = table->child[TABLE_VALUES]->child[i];
    }
}

// Pushes the parts of a heap, a map or a set on region.parts, and gives the place of the first.
static size_t gather_parts(term t) {
    size_t base = BUFFER_COUNT(region.parts, term);
    if (is_heap(t)) gather_heap(t);
    else gather_table(t);
    return base;
}

// Enters any node. If its parts had to be gathered, the frame has their place.
static inline void enter_parts(term t) {
    enter_node(t, is_heap(t) || is_table(t) ? integer((int64_t)gather_parts(t)) : NULL);
}

// The same, but a procedure shows no parts.
static inline void enter_printed_parts(term t) {
    enter_parts(t);
    if (points_to(t, &S_Procedure)) innermost_frame()->next = 1;
}

// The next part of the innermost node, or NULL, after which the node must be left.
static inline term next_part(void) {
    frame_t *frame = innermost_frame();
    if (!frame->other)
        return frame->next < element_count(frame->node) ? element_at(frame->node, frame->next++) : NULL;
    size_t base = (size_t)int_of(frame->other);
    if (base + frame->next < BUFFER_COUNT(region.parts, term))
        return BUFFER_ITEMS(region.parts, term)[base + frame->next++];
    region.parts.size = base * sizeof(term);
    return NULL;
}
