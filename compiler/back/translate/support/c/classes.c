// Classes of nodes that a walk has found or assumed to be equal.

#pragma once

#include "graph.c"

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
