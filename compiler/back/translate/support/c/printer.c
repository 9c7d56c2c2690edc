// Terms as text.

#pragma once

#include <errno.h>
#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "strings.c"

static inline void append_chars(const char *chars) { append_bytes(chars, strlen(chars)); }

// Writes at least `width` digits.
static void append_natural(uint64_t n, int width) {
    char numeral[20], *end = numeral + sizeof numeral, *first = end;
    for (; n > 0 || end - first < width; n /= 10) *--first = (char)('0' + n % 10);
    append_bytes(first, (size_t)(end - first));
}

// Divides by 10^9 until nothing is left, and writes the remainders from the last to the first.
static void append_integer(digits_t n) {
    region.digits.size = 0;
    uint32_t *digit = extend_buffer(&region.digits, (3 * n.size + 1) * 4), *groups = digit + n.size;
    memcpy(digit, n.digit, n.size * 4);
    size_t made = 0;
    do {
        uint64_t rest = 0;
        for (size_t i = n.size; i-- > 0; rest %= 1000000000) {
            rest = rest << 32 | digit[i];
            digit[i] = (uint32_t)(rest / 1000000000);
        }
        groups[made++] = (uint32_t)rest;
        if (n.size > 0 && digit[n.size - 1] == 0) n.size--;
    } while (n.size > 0);
    if (n.negative) append_chars("-");
    for (size_t i = made; i-- > 0;) append_natural(groups[i], i + 1 == made ? 1 : 9);
}

// Finds the fewest digits that read back as a positive x, and gives the power of ten of the first.
static int shortest_digits(double x, char numeral[32]) {
    char exact[64];
    snprintf(exact, sizeof exact, "%.39e", x);
    char *mark = strchr(exact, 'e'), *fraction = mark - 39;
    int exponent = atoi(mark + 1);
    uint64_t below = (uint64_t)(exact[0] - '0');
    for (int places = 0;; below = below * 10 + (uint64_t)(fraction[places++] - '0')) {
        // The nearer of the two neighbours goes first. Short ones show up as 15 digits that end in zeros.
        for (int farther = 0; farther < 2 && (places >= 14 || !isnormal(x)); farther++) {
            uint64_t candidate = below + ((fraction[places] >= '5') != farther);
            snprintf(numeral, 32, "%" PRIu64 "e%d", candidate, exponent - places);
            if (places < 16 && strtod(numeral, NULL) != x) continue;
            int length = (int)strcspn(numeral, "e"), kept = length;
            while (numeral[kept - 1] == '0') kept--;
            numeral[kept] = '\0';
            return exponent - places + length - 1;
        }
    }
}

// There is an exponent below 10^-4 and from 10^16 up.
static void append_float(double x) {
    if (signbit(x)) append_chars("-");
    if (x == 0 || !isfinite(x)) {
        append_chars(x == 0 ? "0.0" : isnan(x) ? "nan" : "inf");
        return;
    }
    char numeral[32];
    int exponent = shortest_digits(fabs(x), numeral), length = (int)strlen(numeral);
    bool plain = exponent >= -4 && exponent < 16;
    int point = plain ? exponent + 1 : 1;
    for (int i = point > 0 ? 0 : point - 1; i < length || (plain && i <= point); i++) {
        if (i == point) append_chars(".");
        append_bytes(i >= 0 && i < length ? &numeral[i] : "0", 1);
    }
    if (plain) return;
    append_chars(exponent < 0 ? "e-" : "e");
    append_natural((uint64_t)abs(exponent), 1);
}

static void append_quoted(contents_t string) {
    append_chars("\"");
    for (const char *next = string.data, *end = next + string.size; next < end;) {
        const char *start = next;
        int32_t code = take_code(&next);
        char escape[16] = {'\\', code == '\n' ? 'n' : code == '\t' ? 't' : *start};
        if (code == '\n' || code == '\t' || code == '"' || code == '\\') append_chars(escape);
        else if (code >= 0xA0 || (code >= ' ' && code < 0x7F)) append_bytes(start, (size_t)(next - start));
        else append_bytes(escape, (size_t)snprintf(escape, sizeof escape, "\\u{%x}", (unsigned)code));
    }
    append_chars("\"");
}

// Writes f or f[n]. In a text with labels, a constant such as X1 needs backquotes.
static void append_symbol(const symbol_t *symbol, size_t n, bool labels) {
    const char *name = symbol->name;
    bool quoted = symbol->quoted || (labels && symbol->children == 0 && name[0] == 'X' && name[1] > '0' &&
                                     strspn(name + 1, "0123456789") == symbol->size - 1);
    if (quoted) append_chars("`");
#ifdef OPAQUE_TERMS
    append_bytes(name + is_hidden(symbol), symbol->size - is_hidden(symbol));
#else
    append_bytes(name, symbol->size);
#endif
    if (quoted) append_chars("`");
    if (symbol->children != SIZED) return;
    append_chars("[");
    append_natural(n, 1);
    append_chars("]");
}

static void append_opener(const symbol_t *symbol, size_t n, bool labels) {
    if (symbol != &S_array && symbol != &S_tuple) append_symbol(symbol, n, labels);
    if (symbol->children != 0) append_chars(symbol == &S_array ? "[" : "(");
}

static void append_closer(const symbol_t *symbol, size_t n) {
    if (symbol->children != 0)
        append_chars(symbol == &S_array ? "]" : symbol == &S_tuple && n == 1 ? ",)" : ")");
}

static void append_constant(term t, bool labels) {
    if (is_integer(t)) {
        append_integer(DIGITS_OF(t));
    } else if (is_float(t)) {
        append_float(real_of(t));
    } else if (is_symbolic(t)) {
        const symbol_t *symbol = (const symbol_t *)((uintptr_t)t - 4);
        append_opener(symbol, 0, labels);
        append_closer(symbol, 0);
    } else if (is_string(t)) {
        append_quoted(*contents_of(t));
    } else {
        append_chars("@");
        append_symbol(contents_of(t)->data, contents_of(t)->size, labels);
    }
}

// Writes a node's label, if it has one. At its first mention it gets a number, and waits to be defined.
static bool append_label(term t) {
    uint32_t *note = note_on(t);
    if (*note < NODE_REENTERED) return false;
    if (*note == NODE_REENTERED) {
        BUFFER_PUSH(region.terms, term) = t;
        *note += (uint32_t)BUFFER_COUNT(region.terms, term);
    }
    append_chars("X");
    append_natural(*note - NODE_REENTERED, 1);
    return true;
}

// A reader that has gone away wanted no more.
static _Noreturn void output_failed(void) {
    static _Thread_local char message[160];
    if (errno == EPIPE && !run_limits.handler) exit(0);
    snprintf(message, sizeof message, "cannot write the results: %s", strerror(errno));
    stop_run(2, message);
}

static void send_letters(FILE *file) {
    if (fwrite(region.letters.bytes, 1, region.letters.size, file) < region.letters.size) output_failed();
    region.letters.size = 0;
}

// The same as append_opener, for a node that may be a collection or a procedure.
static void open_parts(term t, bool labels) {
    if (points_to(t, &S_Procedure)) append_chars("<procedure>");
    else append_opener(t->symbol, t->length, labels);
    if (is_collection(t)) append_chars("[");
    enter_printed_parts(t);
}

// Writes what stands before the next part of the innermost node and gives that, or else closes the
// node and gives NULL.
static term punctuate_part(void) {
    frame_t frame = *innermost_frame();
    term part = next_part();
    bool between_pairs = parts_per_element(frame.node) == 2 && frame.next % 2 == 0;
    if (between_pairs && frame.next > 0) append_chars(")");
    if (part && frame.next > 0) append_chars(", ");
    if (part && between_pairs) append_chars("(");
    if (!part && is_collection(frame.node)) append_chars("])");
    if (!part && !is_opaque(frame.node)) append_closer(frame.node->symbol, frame.node->length);
    return part;
}

// Writes a term, and says whether it holds `error`. The root of a definition is not just a label.
static bool append_tree(term t, bool labels, bool definition, FILE *file) {
    for (bool holds_error = false;; definition = false) {
        holds_error |= t == ERROR;
        if (is_constant(t)) {
            append_constant(t, labels);
        } else if (!labels || definition || !append_label(t)) {
#ifdef OPAQUE_TERMS
            open_parts(t, labels);
#else
            append_opener(t->symbol, t->length, labels);
            enter_node(t, NULL);
#endif
        }
        if (file && region.letters.size > 1 << 16) send_letters(file);
#ifdef BEYOND_CORE
        if (region.most_letters && region.letters.size > region.most_letters) {
            region.path.size = 0;
            return holds_error;
        }
#endif
#ifdef OPAQUE_TERMS
        while (region.path.size > 0 && !(t = punctuate_part())) leave_node();
        if (region.path.size == 0) return holds_error;
#else
        frame_t *frame;
        for (;; leave_node()) {
            if (region.path.size == 0) return holds_error;
            frame = innermost_frame();
            if (frame->next < frame->node->length) break;
            append_closer(frame->node->symbol, frame->node->length);
        }
        if (frame->next > 0) append_chars(", ");
        t = frame->node->child[frame->next++];
#endif
    }
}

// The same, with the definitions of the labels. A long text goes to the file in pieces, if there is one.
static bool append_term(term t, FILE *file) {
    bool labels = note_cycles(t), holds_error = append_tree(t, labels, false, file);
    for (size_t i = 0; i < BUFFER_COUNT(region.terms, term); i++) {
        append_chars(i == 0 ? " where X" : ", X");
        append_natural(i + 1, 1);
        append_chars(" = ");
        holds_error |= append_tree(BUFFER_ITEMS(region.terms, term)[i], true, true, file);
    }
    region.terms.size = 0;
    end_walk();
    return holds_error;
}

static term show(term t) {
    append_term(t, NULL);
    return take_letters();
}

static void end_line(void) {
    append_chars("\n");
    send_letters(stdout);
}

static term print_term(term t) {
    if (is_string(t)) append_bytes(contents_of(t)->data, contents_of(t)->size);
    else append_term(t, stdout);
    end_line();
    return t;
}
