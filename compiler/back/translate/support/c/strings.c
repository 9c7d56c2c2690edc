// Strings, which are UTF-8 and count in code points.

#pragma once

#include <string.h>

#include "equality.c"

// A string literal. The bytes are not copied.
static inline term text(const char *bytes, size_t size) { return literal_box(&STRING_BOX, bytes, size); }

static inline void append_bytes(const void *bytes, size_t size) {
    memcpy(extend_buffer(&region.letters, size), bytes, size);
}

// The string of the bytes appended so far, which it takes. A NUL follows them.
static term take_letters(void) {
    append_bytes("", 1);
    term box = new_box(&STRING_BOX, region.letters.size);
    memcpy(room_in(box), region.letters.bytes, contents_of(box)->size--);
    region.letters.size = 0;
    return box;
}

static inline bool is_code_point(int64_t code) { return code >= 0 && code <= 0x10FFFF && code >> 11 != 0x1B; }

static void append_code(int32_t code) {
    int more = (code >= 0x80) + (code >= 0x800) + (code >= 0x10000);
    unsigned char *bytes = extend_buffer(&region.letters, (size_t)more + 1);
    for (int i = more; i > 0; i--, code >>= 6) bytes[i] = (unsigned char)(0x80 | (code & 0x3F));
    bytes[0] = (unsigned char)(more ? 0xF80 >> more | code : code);
}

// Takes one code point from text that ends with NUL, or gives -1 if it is not UTF-8.
static int32_t take_code(const char **place) {
    int32_t code = (unsigned char)*(*place)++;
    if (code < 0x80) return code;
    if (code < 0xC2 || code > 0xF4) return -1;
    int more = 1 + (code >= 0xE0) + (code >= 0xF0);
    code &= 0x3F >> more;
    for (int i = 0; i < more; i++) {
        if ((**place & 0xC0) != 0x80) return -1;
        code = code << 6 | (*(*place)++ & 0x3F);
    }
    return is_code_point(code) && code >= 1 << (5 * more - 4) ? code : -1;
}

// Where the text stops being UTF-8, or NULL if it does not.
static const char *encoding_fault(const char *start, const char *end) {
    for (const char *next = start; start < end; start = next)
        if (take_code(&next) < 0) return start;
    return NULL;
}

static size_t count_codes(const char *bytes, size_t size) {
    size_t codes = 0;
    for (size_t i = 0; i < size; i++) codes += (bytes[i] & 0xC0) != 0x80;
    return codes;
}

static term string_length(term s) {
    return is_string(s) ? integer((int64_t)count_codes(contents_of(s)->data, contents_of(s)->size)) : ERROR;
}

static term string_concat(term s, term t) {
    if (!is_string(s) || !is_string(t)) return ERROR;
    append_bytes(contents_of(s)->data, contents_of(s)->size);
    append_bytes(contents_of(t)->data, contents_of(t)->size);
    return take_letters();
}

static term string_codes(term s) {
    if (!is_string(s)) return ERROR;
    const char *place = contents_of(s)->data;
    size_t n = count_codes(place, contents_of(s)->size);
    term codes = new_node(&S_array, n);
    for (size_t i = 0; i < n; i++) codes->child[i] = integer(take_code(&place));
    return cached(codes);
}

static term string_of_codes(term codes) {
    if (codes != CONSTANT(&S_array) && !points_to(codes, &S_array)) return ERROR;
    int64_t n = length_of(codes);
    for (int64_t i = 0; i < n; i++)
        if (!is_small(codes->child[i]) || !is_code_point(int_of(codes->child[i]))) return ERROR;
    for (int64_t i = 0; i < n; i++) append_code((int32_t)int_of(codes->child[i]));
    return take_letters();
}
