// Making the collections of a data term. Their elements may be labels that lead back to them, so each
// gets its fields only once the whole graph is there.

#pragma once

#include "freezing.c"

// Until then it has the array of its elements, and its offset in the text.
enum { UNFILLED_ELEMENTS, UNFILLED_OFFSET };

static term unfilled_collection(const symbol_t *kind, term elements, int64_t offset) {
    term t = filled(kind, integer((int64_t)kind->children), integer(0));
    t->child[UNFILLED_ELEMENTS] = elements;
    t->child[UNFILLED_OFFSET] = integer(offset);
    return t;
}

// A store whose capacity is a power of two.
static term new_slots(size_t least, term vacant) {
    int64_t capacity = 1;
    while ((size_t)capacity < least) capacity *= 2;
    return filled(&S_Slots, integer(capacity), vacant);
}

static inline term key_in(term collection, term element) {
    return parts_per_element(collection) == 2 ? element->child[0] : element;
}

static void fill_list(term list, term elements, size_t n) {
    term slots = list->child[LIST_SLOTS] = new_slots(n, UNDEFINED);
    for (size_t i = 0; i < n; i++) slots->child[i] = elements->child[i];
    list->child[LIST_FIRST] = integer(0);
    list->child[LIST_BEYOND] = integer((int64_t)n);
}

// Entries that are sorted make a heap.
static void fill_heap(term heap, term pairs, size_t n) {
    term priorities = heap->child[HEAP_PRIORITIES] = new_slots(n, UNDEFINED);
    term tickets = heap->child[HEAP_TICKETS] = new_slots(n, UNDEFINED);
    term items = heap->child[HEAP_ITEMS] = new_slots(n, UNDEFINED);
    heap->child[HEAP_COUNT] = heap->child[HEAP_PUSHED] = integer((int64_t)n);
    for (size_t i = 0; i < n; i++) {
        priorities->child[i] = freeze_term(pairs->child[i]->child[0]);
        tickets->child[i] = integer((int64_t)i + 1);
        items->child[i] = pairs->child[i]->child[1];
    }
    gather_heap(heap);
    for (size_t i = 0; i < n; i++) {
        priorities->child[i] = BUFFER_ITEMS(region.parts, term)[2 * i];
        items->child[i] = BUFFER_ITEMS(region.parts, term)[2 * i + 1];
    }
    region.parts.size = 0;
}

// The entry of a key, from 0. It is added if it is new, and there must be room for that.
static int64_t enter_key(term table, term key) {
    term index = table->child[TABLE_INDEX], *keys = table->child[TABLE_KEYS]->child;
    int64_t hash = int_of(is_by_node(table) ? hash_identity(key) : hash_term(key)), mask = index->length - 1;
    int64_t offset = hash & mask, word;
    for (; (word = int_of(index->child[offset])) != 0; offset = (offset + 1) & mask) {
        int64_t entry = (word & INT32_MAX) - 1;
        if (word >> 31 == hash && (is_by_node(table) ? same_node : eq)(keys[entry], key)) return entry;
    }
    int64_t entry = int_of(table->child[TABLE_USED]);
    index->child[offset] = integer(hash << 31 | (entry + 1));
    keys[entry] = is_by_node(table) ? key : freeze_term(key);
    table->child[TABLE_COUNT] = table->child[TABLE_USED] = integer(entry + 1);
    return entry;
}

static void fill_table(term table, term elements, size_t n) {
    size_t least = n < 4 ? 4 : n;
    table->child[TABLE_INDEX] = new_slots(2 * least, integer(0));
    table->child[TABLE_KEYS] = new_slots(least, UNDEFINED);
    table->child[TABLE_VALUES] = is_map(table) ? new_slots(least, UNDEFINED) : CONSTANT(&S_Slots);
    table->child[TABLE_OLDEST] = integer(1);
    table->child[TABLE_SERIALS] = CONSTANT(&S_Slots);
    table->child[TABLE_CODES] = CONSTANT(&S_Slots);
    table->child[TABLE_SHAPE] = FALSE;
    for (size_t i = 0; i < n; i++) {
        int64_t entry = enter_key(table, key_in(table, elements->child[i]));
        if (is_map(table)) table->child[TABLE_VALUES]->child[entry] = elements->child[i]->child[1];
    }
}

// Notes the nodes under a term that have no note yet. The collections among them go on region.terms,
// each after all that it leads to, unless that leads back.
static void list_collections(term t) {
    for (;;) {
        if (!is_constant(t) && *note_on(t) == 0) {
            *note_on(t) = 1;
            enter_node(t, NULL);
        }
        frame_t *frame;
        for (;; leave_node()) {
            if (region.path.size == 0) return;
            frame = innermost_frame();
            if (frame->next < frame->node->length) break;
            if (is_collection(frame->node)) BUFFER_PUSH(region.terms, term) = frame->node;
        }
        t = frame->node->child[frame->next++];
    }
}

// Why no program could have made a collection, or NULL.
static const char *flaw_in(term t) {
    term elements = t->child[UNFILLED_ELEMENTS];
    if (elements != CONSTANT(&S_array) && !points_to(elements, &S_array))
        return "the elements of this collection are not in an array";
    for (int64_t i = 0; parts_per_element(t) == 2 && i < length_of(elements); i++)
        if (!is_node(elements->child[i], &S_tuple, 2) && !is_node(elements->child[i], &S_array, 2))
            return "an element of this collection is not a pair";
    if (is_list(t) || is_by_node(t)) return NULL;
    for (int64_t i = 0; i < length_of(elements); i++) list_collections(key_in(t, elements->child[i]));
    bool is_in_key = has_note(t);
    region.terms.size = 0;
    end_walk();
    return is_in_key ? "a key of this collection holds the collection itself" : NULL;
}

// What is wrong with a text, if anything is, and where.
typedef struct {
    const char *why;
    int64_t offset;
} unfillable_t;

static unfillable_t fill_collections(const term *nodes, size_t count) {
    for (size_t i = 0; i < count; i++) {
        const char *why = is_collection(nodes[i]) ? flaw_in(nodes[i]) : NULL;
        if (why) return (unfillable_t){why, int_of(nodes[i]->child[UNFILLED_OFFSET])};
    }
    for (size_t i = 0; i < count; i++)
        if (is_collection(nodes[i])) list_collections(nodes[i]);
    end_walk();
    // No key leads to its own collection, so in this order all that is in one is complete.
    for (size_t i = 0; i < BUFFER_COUNT(region.terms, term); i++) {
        term t = BUFFER_ITEMS(region.terms, term)[i], elements = t->child[UNFILLED_ELEMENTS];
        size_t n = (size_t)length_of(elements);
        for (size_t k = 0; is_heap(t) && k < n; k++)
            if (term_compare(key_in(t, elements->child[k]), key_in(t, elements->child[k])) == ERROR)
                return (unfillable_t){"a priority of this heap has no order",
                                      int_of(t->child[UNFILLED_OFFSET])};
        (is_list(t) ? fill_list : is_heap(t) ? fill_heap : fill_table)(t, elements, n);
    }
    region.terms.size = 0;
    return (unfillable_t){NULL, 0};
}
