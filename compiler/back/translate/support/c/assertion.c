// Assertions that fail.

#pragma once

#include "text.c"

// A link in the chain of calls that a procedure is given if it can reach an assertion. It lies in the
// frame of the caller, and so takes no memory for good.
typedef struct {
    const char *place;
    term rest;
} link_t;

#define LINK(place, rest) ((term)(void *)&(link_t){place, rest})

// The most bytes that are shown of a message and of an operand, and the most calls.
enum { LONGEST_MESSAGE = 2000, LONGEST_OPERAND = 200, MOST_CALLS_SHOWN = 20 };

// Writes the start of a term, or with `bare` that of a string as it is.
static void append_briefly(term t, bool bare, size_t longest) {
    size_t end = region.most_letters = region.letters.size + longest;
    if (bare && is_string(t)) append_string(t);
    else append_term(t, NULL);
    region.most_letters = 0;
    if (region.letters.size <= end) return;
    while ((region.letters.bytes[end] & 0xC0) == 0x80) end--;
    region.letters.size = end;
    append_chars("…");
}

// The first link of the chain is the assertion's own place. `shown` has sources and values in turn.
static term fail_assertion(term shown, term message, term chain) {
    const link_t *call = (void *)chain;
    append_chars(message == NOTHING ? "an assertion failed" : "an assertion failed: ");
    if (message != NOTHING) append_briefly(message, true, LONGEST_MESSAGE);
    append_chars("\n  ");
    append_chars(call->place);
    for (int64_t i = 0; i < length_of(shown); i += 2) {
        // An operand that was not evaluated has no source.
        if (!is_string(shown->child[i]) || contents_of(shown->child[i])->size == 0) continue;
        append_chars("\n  `");
        append_string(shown->child[i]);
        append_chars("` is ");
        append_briefly(shown->child[i + 1], false, LONGEST_OPERAND);
    }
    for (int calls = 0; call->rest != UNDEFINED && calls <= MOST_CALLS_SHOWN; calls++) {
        call = (void *)call->rest;
        append_chars("\n  ");
        append_chars(calls < MOST_CALLS_SHOWN ? call->place : "…");
    }
    stop_run(1, start_of(take_letters()));
}
