// Upper and lower case. The C library's depend on the locale, so a translation has Unicode's own tables.

#pragma once

#include <stdlib.h>

#include "text.c"

// Every step-th code point from first to last. In the other case it is the one at this distance, and
// then the rest of those that are listed.
typedef struct {
    int32_t first, last, step, distance;
    const char *rest;
} case_run_t;

static const case_run_t UPPER_CASE_RUNS[] = {{'a', 'z', 1, 'A' - 'a', ""}};

static const case_run_t LOWER_CASE_RUNS[] = {{'A', 'Z', 1, 'a' - 'A', ""}};

// The ends of the ranges of letters that have a case, and of what may stand between two in a word.
static const int32_t CASED_RANGES[][2] = {{'A', 'Z'}, {'a', 'z'}};

static const int32_t CASE_IGNORABLE_RANGES[][2] = {{'.', '.'}};

// A row of any of those tables starts with its first and its last code point.
static int compare_with_range(const void *code, const void *row) {
    const int32_t *ends = row;
    return *(const int32_t *)code < ends[0] ? -1 : *(const int32_t *)code > ends[1];
}

#define RANGE_WITH(code, table) \
    bsearch(&(code), table, sizeof table / sizeof *table, sizeof *table, compare_with_range)

static void append_in_case(int32_t code, const case_run_t *found) {
    bool changes = found && (code - found->first) % found->step == 0;
    append_code(changes ? code + found->distance : code);
    if (changes) append_chars(found->rest);
}

static term string_upper(term s) {
    if (!is_string(s)) return ERROR;
    for (const char *next = start_of(s); next < end_of(s);) {
        int32_t code = take_code(&next);
        append_in_case(code, RANGE_WITH(code, UPPER_CASE_RUNS));
    }
    return take_letters();
}

// Whether the nearest character that counts, going this way from one in a string, has a case.
static bool is_beside_cased(term s, const char *place, int direction) {
    while (direction > 0 ? ++place < end_of(s) : place-- > start_of(s)) {
        if ((*place & 0xC0) == 0x80) continue;
        const char *next = place;
        int32_t code = take_code(&next);
        if (!RANGE_WITH(code, CASE_IGNORABLE_RANGES)) return RANGE_WITH(code, CASED_RANGES) != NULL;
    }
    return false;
}

static term string_lower(term s) {
    if (!is_string(s)) return ERROR;
    for (const char *next = start_of(s); next < end_of(s);) {
        const char *place = next;
        int32_t code = take_code(&next);
        // A sigma has another form at the end of a word.
        if (code == 0x3A3 && is_beside_cased(s, place, -1) && !is_beside_cased(s, place, 1))
            append_code(0x3C2);
        else append_in_case(code, RANGE_WITH(code, LOWER_CASE_RUNS));
    }
    return take_letters();
}
