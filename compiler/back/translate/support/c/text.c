// Taking strings apart by position, and searching them.

#pragma once

#include <string.h>

#include "reader.c"

// The string of a copy of some bytes.
static term copied_string(const char *start, const char *end) {
    size_t size = (size_t)(end - start);
    term *shared = size == 1 ? &region.characters[(unsigned char)*start] : NULL;
    if (shared && *shared) return *shared;
    term box = new_box(&STRING_BOX, size + 1);
    memcpy(room_in(box), start, size);
    ((char *)room_in(box))[contents_of(box)->size = size] = '\0';
    if (shared) *shared = box;
    return box;
}

static inline const char *start_of(term s) { return contents_of(s)->data; }

static inline const char *end_of(term s) { return start_of(s) + contents_of(s)->size; }

// A string's mark is 0 until it has been measured. It is then ASCII_MARK, or else the place of its
// landmarks in region.landmarks: its length, and the offset of one character in every LANDMARK_STEP.
enum { ASCII_MARK = 1, FIRST_LANDMARKS = 2, LANDMARK_STEP = 16 };

static SLOW_PATH void measure_string(term s) {
    size_t size = contents_of(s)->size, length = count_codes(start_of(s), size);
    if (length == size) {
        s->mark = ASCII_MARK;
        return;
    }
    size_t place = BUFFER_COUNT(region.landmarks, size_t) + FIRST_LANDMARKS;
    if (place > UINT32_MAX) out_of_memory(region.used);
    BUFFER_PUSH(region.landmarks, size_t) = length;
    for (size_t offset = 0, seen = 0; offset <= size; offset++)
        if ((start_of(s)[offset] & 0xC0) != 0x80 && seen++ % LANDMARK_STEP == 0)
            BUFFER_PUSH(region.landmarks, size_t) = offset;
    s->mark = (uint32_t)place;
}

// NULL if each character is one byte.
static inline const size_t *landmarks_of(term s) {
    if (!LIKELY(s->mark)) measure_string(s);
    return s->mark == ASCII_MARK ? NULL
                                 : BUFFER_ITEMS(region.landmarks, size_t) + (s->mark - FIRST_LANDMARKS);
}

static inline size_t characters_in(term s) {
    const size_t *landmarks = landmarks_of(s);
    return landmarks ? landmarks[0] : contents_of(s)->size;
}

// The place after the first n characters, in constant time.
static inline const char *after_characters(term s, size_t n) {
    const size_t *landmarks = landmarks_of(s);
    if (!landmarks) return start_of(s) + n;
    const char *place = start_of(s) + landmarks[1 + n / LANDMARK_STEP];
    for (n %= LANDMARK_STEP; n > 0; n--) take_code(&place);
    return place;
}

static inline term string_length(term s) { return is_string(s) ? integer((int64_t)characters_in(s)) : ERROR; }

static inline term code_at(term i, term s) {
    if (!is_string(s) || !is_index(i, (int64_t)characters_in(s))) return ERROR;
    const char *place = after_characters(s, (size_t)int_of(i) - 1);
    return integer(take_code(&place));
}

static term of_code(term code) {
    if (!is_small(code) || !is_code_point(int_of(code))) return ERROR;
    char byte = (char)(int_of(code) & 0x7F);
    if (byte == int_of(code)) return copied_string(&byte, &byte + 1);
    append_code((int32_t)int_of(code));
    return take_letters();
}

// The nearest to an integer among those from 0 to `most`.
static size_t clamped_count(term n, size_t most) {
    if (is_negative(n)) return 0;
    return is_small(n) && (size_t)int_of(n) < most ? (size_t)int_of(n) : most;
}

static term string_slice(term s, term i, term j) {
    if (!is_string(s) || !both_integers(i, j)) return ERROR;
    size_t skipped = clamped_count(subtract(i, integer(1)), characters_in(s));
    size_t last = clamped_count(j, characters_in(s));
    return copied_string(after_characters(s, skipped), after_characters(s, last > skipped ? last : skipped));
}

// For the search of Knuth, Morris and Pratt: the longest border of each prefix of a string.
static const size_t *borders_of(term part) {
    const char *bytes = start_of(part);
    region.digits.size = 0;
    size_t *border = extend_buffer(&region.digits, (contents_of(part)->size + 2) * sizeof *border);
    border[0] = border[1] = 0;
    for (size_t i = 1, matched = 0; i < contents_of(part)->size; i++) {
        while (matched > 0 && bytes[i] != bytes[matched]) matched = border[matched];
        border[i + 1] = matched += bytes[i] == bytes[matched];
    }
    return border;
}

// Where a string first occurs among some bytes, or NULL.
static const char *find_part(const char *next, const char *end, term part, const size_t *border) {
    const char *bytes = start_of(part);
    size_t matched = 0;
    for (; matched < contents_of(part)->size; next++) {
        if (matched == 0) next = memchr(next, bytes[0], (size_t)(end - next));
        if (!next || next == end) return NULL;
        while (matched > 0 && *next != bytes[matched]) matched = border[matched];
        matched += *next == bytes[matched];
    }
    return next - matched;
}

static term string_find(term s, term t) {
    if (!is_string(s) || !is_string(t)) return ERROR;
    const char *found = find_part(start_of(s), end_of(s), t, borders_of(t));
    return integer(found ? (int64_t)count_codes(start_of(s), (size_t)(found - start_of(s))) + 1 : 0);
}

static void add_piece(const char *start, const char *end) {
    term piece = copied_string(start, end);
    BUFFER_PUSH(region.terms, term) = piece;
}

// The array of the pieces added so far, which it takes.
static term take_pieces(void) {
    term pieces = node_of(&S_array, BUFFER_COUNT(region.terms, term), BUFFER_ITEMS(region.terms, term));
    region.terms.size = 0;
    return cached(pieces);
}

static term string_split(term s, term t) {
    if (!is_string(s) || !is_string(t) || contents_of(t)->size == 0) return ERROR;
    const size_t *border = borders_of(t);
    const char *start = start_of(s);
    for (const char *found; (found = find_part(start, end_of(s), t, border));) {
        add_piece(start, found);
        start = found + contents_of(t)->size;
    }
    add_piece(start, end_of(s));
    return take_pieces();
}

// The end of the run of white space that starts here, or with `blank` false of the word.
static const char *end_of_run(const char *start, const char *end, bool blank) {
    for (const char *next = start; start < end && is_blank(take_code(&next)) == blank;) start = next;
    return start;
}

static term string_words(term s) {
    if (!is_string(s)) return ERROR;
    for (const char *end = start_of(s);;) {
        const char *start = end_of_run(end, end_of(s), true);
        if (start == end_of(s)) return take_pieces();
        end = end_of_run(start, end_of(s), false);
        add_piece(start, end);
    }
}

static term string_lines(term s) {
    if (!is_string(s)) return ERROR;
    for (const char *start = start_of(s), *end = start; start < end_of(s); start = end) {
        while (end < end_of(s) && *end != '\n' && *end != '\r') end++;
        add_piece(start, end);
        if (end < end_of(s)) end += end[0] == '\r' && end[1] == '\n' ? 2 : 1;
    }
    return take_pieces();
}

static term string_trim(term s) {
    if (!is_string(s)) return ERROR;
    const char *start = end_of_run(start_of(s), end_of(s), true), *end = start;
    for (const char *next = start; next < end_of(s);)
        if (!is_blank(take_code(&next))) end = next;
    return copied_string(start, end);
}

static inline void append_string(term s) { append_bytes(start_of(s), contents_of(s)->size); }

static term join_strings(term parts, term separator) {
    if (!is_string(separator)) return ERROR;
    for (int64_t i = 0; i < length_of(parts); i++)
        if (!is_string(parts->child[i])) return ERROR;
    for (int64_t i = 0; i < length_of(parts); i++) {
        if (i > 0) append_string(separator);
        append_string(parts->child[i]);
    }
    return take_letters();
}
