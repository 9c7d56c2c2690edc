// Between strings and the numbers and terms that they spell.

#pragma once

#include <math.h>
#include <setjmp.h>
#include <stdio.h>
#include <string.h>

#include "text.c"

static _Thread_local jmp_buf before_reading;

// Undoes all that a reader has done. A symbol that it left could clash with one of a later text.
static void abandon_reading(void *reader) {
    reader_t *in = reader;
    for (size_t i = 0; i < BUFFER_COUNT(in->labels, name_t *); i++)
        BUFFER_ITEMS(in->labels, name_t *)[i]->meaning = NULL;
    for (size_t i = 0; i < BUFFER_COUNT(region.new_symbols, const symbol_t **); i++)
        *BUFFER_ITEMS(region.new_symbols, const symbol_t **)[i] = NULL;
    free_buffer(&in->brackets);
    free_buffer(&in->nodes);
    free_buffer(&in->labels);
    region.terms.size = region.letters.size = 0;
    longjmp(before_reading, 1);
}

// What a function reads from a string, or `error` where it would refuse an input.
static NOT_INLINED term read_or_error(term (*reading)(term), term s) {
    if (!is_string(s)) return ERROR;
    region.new_symbols.size = 0;
    region.escape = abandon_reading;
    volatile term t = ERROR;
    if (setjmp(before_reading) == 0) t = reading(s);
    region.escape = NULL;
    return t;
}

static term spelled_term(term s) { return finished_data(read_data("", start_of(s), contents_of(s)->size)); }

static term string_term(term s) { return read_or_error(spelled_term, s); }

static term spelled_number(term s) {
    const char *start = end_of_run(start_of(s), end_of(s), true), *unsigned_start = start;
    int32_t sign = take_code(&unsigned_start);
    if (sign == '+' || sign == '-' || sign == 0x2212) start = unsigned_start;
    reader_t in = {.start = start, .next = start, .end = end_of(s)};
    term t = next_token(&in) == start ? read_number(&in, sign == '-' || sign == 0x2212) : NULL;
    return t && end_of_run(in.next, in.end, true) == in.end ? t : ERROR;
}

static term string_number(term s) { return read_or_error(spelled_number, s); }

// No float has more digits than these before its point, and after it.
enum { MOST_WHOLE_DIGITS = 309, MOST_DECIMALS = 1074 };

// A number with so many digits after the point. A float is rounded by its exact value.
static term fixed_point(term x, term digits) {
    if (!is_number(x) || !is_integer(digits) || is_negative(digits)) return ERROR;
    afford_bytes(to_double(digits));
    if (is_float(x) && !isfinite(real_of(x))) return show(x);
    size_t zeros = (size_t)int_of(digits);
    if (is_float(x)) {
        char numeral[MOST_WHOLE_DIGITS + MOST_DECIMALS + 3];
        int exact = zeros < MOST_DECIMALS ? (int)zeros : MOST_DECIMALS;
        snprintf(numeral, sizeof numeral, "%.*f", exact, real_of(x));
        append_chars(numeral);
        zeros -= (size_t)exact;
    } else {
        append_integer(DIGITS_OF(x));
        if (zeros > 0) append_chars(".");
    }
    memset(extend_buffer(&region.letters, zeros), '0', zeros);
    return take_letters();
}
