// Large terms of the source, which are written as tables: a compiler is far quicker on data than on code.

#pragma once

#include "strings.c"

typedef enum { ROW_GIVEN, ROW_INTEGER, ROW_BIG, ROW_FLOAT, ROW_STRING, ROW_NODE, ROW_CALL } row_kind_t;

// A step that leaves one term on a stack. A node or a call first takes `count` terms from it.
typedef struct {
    row_kind_t kind;
    size_t count;
    union {
        int64_t whole;
        double fraction;
        const char *bytes;
        const symbol_t *head;
        void (*function)(void);
    } of;
} table_row_t;

#define T_GIVEN(place) {ROW_GIVEN, place, {0}}

#define T_INT(n) {ROW_INTEGER, 0, {n}}

#define T_BIG(numeral) {ROW_BIG, 0, {.bytes = numeral}}

#define T_FLOAT(x) {ROW_FLOAT, 0, {.fraction = x}}

#define T_STRING(literal) {ROW_STRING, sizeof literal - 1, {.bytes = literal}}

#define T_NODE(symbol, n) {ROW_NODE, n, {.head = symbol}}

#define T_CALL(name, n) {ROW_CALL, n, {.function = (void (*)(void))name}}

static term call_with_terms(void (*function)(void), size_t count, const term *t) {
    switch (count) {
    case 0: return ((term (*)(void))function)();
    case 1: return ((term (*)(term))function)(t[0]);
    case 2: return ((term (*)(term, term))function)(t[0], t[1]);
    case 3: return ((term (*)(term, term, term))function)(t[0], t[1], t[2]);
    default: return ((term (*)(term, term, term, term))function)(t[0], t[1], t[2], t[3]);
    }
}

// The terms stay where they are until the next one is pushed.
static const term *pop_operands(size_t count) {
    region.operands.size -= count * sizeof(term);
    return count ? (const term *)(region.operands.bytes + region.operands.size) : NULL;
}

static term term_of_row(const table_row_t *row, const term *given_terms) {
    switch (row->kind) {
    case ROW_GIVEN: return given_terms[row->count];
    case ROW_INTEGER: return integer(row->of.whole);
    case ROW_BIG: return big(row->of.bytes);
    case ROW_FLOAT: return real(row->of.fraction);
    case ROW_STRING: return text(row->of.bytes, row->count);
    case ROW_NODE: return cached(node_of(row->of.head, row->count, pop_operands(row->count)));
    default: return call_with_terms(row->of.function, row->count, pop_operands(row->count));
    }
}

// The term whose parts a table lists, each after its children. A call may build another meanwhile.
static NOT_INLINED term term_of_table(const table_row_t *rows, size_t count, const term *given_terms) {
    for (size_t i = 0; i < count; i++) {
        term t = term_of_row(&rows[i], given_terms);
        BUFFER_PUSH(region.operands, term) = t;
    }
    return *pop_operands(1);
}
