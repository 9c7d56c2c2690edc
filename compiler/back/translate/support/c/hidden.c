// The symbols that no program can spell, and the nodes of collections and procedures.
//
// The library changes collections in ITGL, which is translated with the program. The support code
// only reads them, and makes new ones from data.

#pragma once

#include "graph.c"

// Each has the name that it prints with, after the backquote that makes it hidden.
static const symbol_t opaque_symbols[] = {
    SYMBOL("`list.of", 3), SYMBOL("`map.of", 10),  SYMBOL("`map.of_nodes", 10), SYMBOL("`set.of_nodes", 10),
    SYMBOL("`set.of", 10),  SYMBOL("`heap.of", 5), SYMBOL("`procedure", 1)};

#define S_List opaque_symbols[0]

#define S_Map opaque_symbols[1]

#define S_NodeMap opaque_symbols[2]

#define S_NodeSet opaque_symbols[3]

#define S_Set opaque_symbols[4]

#define S_Heap opaque_symbols[5]

#define S_Procedure opaque_symbols[6]

// The stores of collections.
static const symbol_t S_Slots = SYMBOL("`Slots", SIZED);

static const symbol_t S_Nothing = SYMBOL("`nothing", 0);

// Stands where there is no value.
#define NOTHING CONSTANT(&S_Nothing)

// No cache policy covers such a symbol.
static inline bool is_hidden(const symbol_t *symbol) { return symbol->name[0] == '`'; }

static inline bool is_of_kinds(term t, const symbol_t *first, const symbol_t *last) {
    return is_pointer(t) && (uintptr_t)t->symbol - (uintptr_t)first <= (uintptr_t)last - (uintptr_t)first;
}

static inline bool is_list(term t) { return points_to(t, &S_List); }

static inline bool is_table(term t) { return is_of_kinds(t, &S_Map, &S_Set); }

static inline bool is_map(term t) { return is_of_kinds(t, &S_Map, &S_NodeMap); }

static inline bool is_set(term t) { return is_of_kinds(t, &S_NodeSet, &S_Set); }

static inline bool is_by_node(term t) { return is_of_kinds(t, &S_NodeMap, &S_NodeSet); }

static inline bool is_heap(term t) { return points_to(t, &S_Heap); }

static inline bool is_collection(term t) { return is_of_kinds(t, &S_List, &S_Heap); }

static inline bool is_opaque(term t) { return is_of_kinds(t, &S_List, &S_Procedure); }

// A list is a ring, whose capacity is a power of two, and its elements have these positions.
enum { LIST_SLOTS, LIST_FIRST, LIST_BEYOND };

// A map or a set has its entries in the order of insertion. Once one has been removed, those that are
// left have a positive serial. A word of the index is 0, or else hash << 31 | entry.
enum {
    TABLE_INDEX,
    TABLE_KEYS,
    TABLE_VALUES,
    TABLE_COUNT,
    TABLE_USED,
    TABLE_OLDEST,
    TABLE_SERIALS,
    TABLE_DROPPED,
    TABLE_CODES,
    TABLE_SHAPE
};

// The entries of a heap are ordered by priority, and then by ticket.
enum { HEAP_PRIORITIES, HEAP_TICKETS, HEAP_ITEMS, HEAP_COUNT, HEAP_PUSHED };

// The number of a collection's elements, or of any other term's children.
static inline size_t element_count(term t) {
    if (!is_collection(t)) return (size_t)length_of(t);
    if (is_list(t)) return (size_t)(int_of(t->child[LIST_BEYOND]) - int_of(t->child[LIST_FIRST]));
    return (size_t)int_of(is_heap(t) ? t->child[HEAP_COUNT] : t->child[TABLE_COUNT]);
}

// An element of a list, or a child of any other node, from 0.
static inline term element_at(term t, size_t i) {
    if (!is_list(t)) return t->child[i];
    term slots = t->child[LIST_SLOTS];
    return slots->child[((size_t)int_of(t->child[LIST_FIRST]) + i) & (slots->length - 1)];
}

static inline size_t parts_per_element(term t) { return is_map(t) || is_heap(t) ? 2 : 1; }

static inline term global_value(term assigned) { return assigned ? assigned : UNDEFINED; }
