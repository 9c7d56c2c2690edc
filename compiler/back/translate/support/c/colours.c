// Hashes. A term's colour has 64 bits, and is the same for terms that are `eq`.

#pragma once

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "cycles.c"

// What no author of data can know, so that none can choose keys that collide.
static _Thread_local uint64_t hash_secret[2];

static SLOW_PATH void choose_secret(void) {
    FILE *source = fopen("/dev/urandom", "rb");
    if (!source || fread(hash_secret, sizeof hash_secret, 1, source) != 1) {
        hash_secret[0] = (uintptr_t)&source * 0x9E3779B97F4A7C15;
        hash_secret[1] = ((uintptr_t)&S_Slots + (uint64_t)getpid()) * 0xD6E8FEB86659FD93;
    }
    if (source) fclose(source);
    hash_secret[0] |= 1;
}

static inline uint64_t first_colour(void) {
    if (!LIKELY(hash_secret[0])) choose_secret();
    return hash_secret[0];
}

// What comes of a colour and one more word.
static inline uint64_t blend(uint64_t colour, uint64_t word) {
    colour = (colour ^ word) * 0x9E3779B97F4A7C15;
    colour = ((colour ^ colour >> 32) + hash_secret[1]) * 0xD6E8FEB86659FD93;
    return colour ^ colour >> 32;
}

// The colour of a term's symbol and arity, which is all that there is to a constant.
static uint64_t colour_of_top(term t) {
    if (!is_pointer(t)) return blend(first_colour(), (uintptr_t)t);
    uint64_t colour = blend(first_colour(), (uintptr_t)t->symbol);
    if (t->length) return blend(colour, element_count(t));
    contents_t box = *contents_of(t);
    if (t->symbol == &TOP_BOX) return blend(blend(colour, (uintptr_t)box.data), box.size);
    const unsigned char *next = box.data, *end = next + box.size;
    uint64_t word;
    for (; end - next >= 8; next += 8) {
        memcpy(&word, next, 8);
        colour = blend(colour, word);
    }
    // The 1 above the last bytes tells how many they are.
    for (word = 1; next < end; next++) word = word << 8 | *next;
    return blend(colour, word);
}

// The colour of a constant, or of a node that colour_graph has reached.
static inline uint64_t colour_of(term t) {
    return is_constant(t) ? colour_of_top(t) : BUFFER_ITEMS(region.colours, uint64_t)[t->mark];
}

// The elements of a map or a set are added up, so that their order does not show.
static uint64_t colour_from_parts(term t) {
    uint64_t colour = colour_of_top(t);
    enter_parts(t);
    for (term part; (part = next_part());) {
        if (is_map(t)) colour += blend(blend(first_colour(), colour_of(part)), colour_of(next_part()));
        else if (is_set(t)) colour += blend(first_colour(), colour_of(part));
        else colour = blend(colour, colour_of(part));
    }
    leave_node();
    return colour;
}

// The notes of a walk that tells finite nodes from the others. An open node counts as infinite.
enum { NOTED_INFINITE = 1, NOTED_FINITE };

// Gives each finite node under a root its colour, children first. Any other gets that of its top.
static void colour_finite_nodes(term t) {
    for (size_t finite_from = 0;; t = next_part()) {
        size_t depth = BUFFER_COUNT(region.path, frame_t);
        if (!t) {
            t = innermost_frame()->node;
            leave_node();
            if (--depth < finite_from) {
                finite_from = depth;
            } else {
                *note_on(t) = NOTED_FINITE;
                uint64_t colour = colour_from_parts(t);
                BUFFER_ITEMS(region.colours, uint64_t)[t->mark] = colour;
            }
        } else if (!is_constant(t) && *note_on(t) == NOTED_INFINITE) {
            finite_from = depth;  // All the open nodes lead to a cycle.
        } else if (!is_constant(t) && *note_on(t) == 0) {
            *note_on(t) = NOTED_INFINITE;
            BUFFER_PUSH(region.colours, uint64_t) = colour_of_top(t);
            enter_parts(t);
        }
        if (region.path.size == 0) return;
    }
}

static int compare_colours(const void *a, const void *b) {
    return (*(const uint64_t *)a > *(const uint64_t *)b) - (*(const uint64_t *)a < *(const uint64_t *)b);
}

// Lets the colour of each infinite node see one level deeper, and says how many colours those have.
static size_t refine_colours(void) {
    size_t nodes = BUFFER_COUNT(region.marks, mark_t), infinite = 0, distinct = 0;
    const mark_t *marks = BUFFER_ITEMS(region.marks, mark_t);
    for (size_t i = 0; i < nodes; i++) {
        if (marks[i].note != NOTED_INFINITE) continue;
        uint64_t colour = colour_from_parts(marks[i].node);
        BUFFER_PUSH(region.colours, uint64_t) = colour;
    }
    uint64_t *colours = BUFFER_ITEMS(region.colours, uint64_t), *fresh = colours + nodes;
    for (size_t i = 0; i < nodes; i++)
        if (marks[i].note == NOTED_INFINITE) colours[i] = fresh[infinite++];
    qsort(fresh, infinite, sizeof *fresh, compare_colours);
    for (size_t i = 0; i < infinite; i++) distinct += i == 0 || fresh[i] != fresh[i - 1];
    region.colours.size = nodes * sizeof *colours;
    return distinct;
}

// Starts a walk in which the nodes under some roots, which end with NULL, have colours and no notes.
// Infinite ones are told apart down to this depth, or with SIZE_MAX for as long as that tells more.
static void colour_graph(const term *roots, size_t depth) {
    while (*roots) colour_finite_nodes(*roots++);
    for (size_t level = 0, before = 0; level < depth; level++) {
        size_t distinct = refine_colours();
        if (distinct == 0 || (depth == SIZE_MAX && distinct == before)) break;
        before = distinct;
    }
    for (size_t i = 0; i < BUFFER_COUNT(region.marks, mark_t); i++)
        BUFFER_ITEMS(region.marks, mark_t)[i].note = 0;
}

static int compare_by_colour(const void *a, const void *b) {
    return compare_colours(&(uint64_t){colour_of(*(const term *)a)},
                           &(uint64_t){colour_of(*(const term *)b)});
}

static int compare_pairs_by_colour(const void *a, const void *b) {
    int order = compare_by_colour(a, b);
    return order ? order : compare_by_colour((const term *)a + 1, (const term *)b + 1);
}

// Sorts the elements that were gathered from `base` on, so that equal ones of two tables line up.
static void sort_by_colour(size_t base, size_t width) {
    qsort(BUFFER_ITEMS(region.parts, term) + base, (BUFFER_COUNT(region.parts, term) - base) / width,
          width * sizeof(term), width == 2 ? compare_pairs_by_colour : compare_by_colour);
}

static uint64_t colour_of_tree(term t) {
    uint64_t colour = colour_of_top(t);
    for (int64_t i = 0; i < length_of(t); i++)
        colour =
            blend(colour, is_pointer(t->child[i]) ? colour_of_tree(t->child[i]) : (uintptr_t)t->child[i]);
    return colour;
}

// A table keeps 31 bits.
static inline term hash_of_colour(uint64_t colour) { return integer((int64_t)(colour >> 33)); }

static inline term hash_identity(term t) {
    bool is_box = is_pointer(t) && is_constant(t);
    return hash_of_colour(is_box ? colour_of_top(t) : blend(first_colour(), (uintptr_t)t));
}

// The hash of a node of two integers of 15 bits or three of 10, or -1 for any other. Each step can be
// undone, so two such nodes of one symbol never collide, and tables rely on that.
static int64_t hash_if_tiny(term t) {
    if (t->length != 2 && t->length != 3) return -1;
    int bits = t->length == 2 ? 15 : 10;
    uint32_t hash = 0;
    for (int i = 0; i < (int)t->length; i++) {
        if (!is_small(t->child[i])) return -1;
        uint64_t natural = (uint64_t)int_of(t->child[i]) + (1u << (bits - 1));
        if (natural >> bits != 0) return -1;
        hash = hash << bits | (uint32_t)natural;
    }
    uint64_t key = colour_of_top(t);
    for (int round = 0; round < 3; round++) {
        hash = (hash ^ (uint32_t)(key >> 16 * round)) * 0x2C1B3C6Du & INT32_MAX;
        hash ^= hash >> 15;
    }
    return hash;
}

static NOT_INLINED term hash_node(term t) {
    int64_t tiny = hash_if_tiny(t);
    if (tiny >= 0) return integer(tiny);
    if (is_small_term(t)) return hash_of_colour(colour_of_tree(t));
    colour_graph((const term[]){t, NULL}, 32);
    term hash = hash_of_colour(colour_of(t));
    end_walk();
    return hash;
}

static inline term hash_term(term t) { return is_constant(t) ? hash_identity(t) : hash_node(t); }
