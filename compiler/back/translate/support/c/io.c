// Input and output. Text is UTF-8, UTF-16 or Windows-1252, and each line end is read as a line feed.

#pragma once

#include <ctype.h>
#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "text.c"

static term io_write(term t) {
    if (is_string(t)) append_string(t);
    else append_term(t, stdout);
    send_letters(stdout);
    return t;
}

static term io_write_error(term t) {
    if (fflush(stdout) != 0) output_failed();
    term s = is_string(t) ? t : show(t);
    fwrite(start_of(s), 1, contents_of(s)->size, stderr);
    return t;
}

typedef enum { NOT_YET_DECODED, EIGHT_BITS, LITTLE_UTF16, BIG_UTF16 } encoding_t;

// A source of text, with the bytes that have arrived and have not been taken.
typedef struct {
    const char *name;
    FILE *file;  // NULL for standard input.
    encoding_t encoding;
    bool is_unicode;      // Whether there has been UTF-8 beyond ASCII, which rules out Windows-1252.
    bool follows_return;  // Whether a line feed would be the rest of a CR LF.
    bool has_ended;
    size_t lines, next, end;
    unsigned char bytes[1 << 16];
} stream_t;

static _Noreturn void refuse_stream(const stream_t *in, const char *why) {
    static _Thread_local char message[1200];
    snprintf(message, sizeof message, "cannot read %.1024s: %c%.120s", in->name, tolower((unsigned char)*why),
             why + 1);
    if (in->file) fclose(in->file);
    stop_run(2, message);
}

static _Noreturn void refuse_line(const stream_t *in, size_t line, const char *fault) {
    char why[100];
    snprintf(why, sizeof why, "line %zu %s; save the file as UTF-8", line, fault);
    refuse_stream(in, why);
}

// Asks for more bytes, and says whether any came. Whoever sends them may be waiting for a prompt.
static SLOW_PATH bool fill_stream(stream_t *in) {
    if (in->has_ended) return false;
    if (region.letters.size > 1 << 30) refuse_stream(in, "it is larger than 1 GB");
    if (fflush(stdout) != 0) output_failed();
    memmove(in->bytes, in->bytes + in->next, in->end -= in->next);
    in->next = 0;
    ssize_t count;
    do count = read(in->file ? fileno(in->file) : 0, in->bytes + in->end, sizeof in->bytes - in->end);
    while (count < 0 && errno == EINTR);
    if (count < 0) refuse_stream(in, strerror(errno));
    in->end += (size_t)count;
    in->has_ended = count == 0;
    return count > 0;
}

// Whether so many bytes are waiting, once those that are to come have come.
static inline bool has_bytes(stream_t *in, size_t count) {
    while (!LIKELY(in->end - in->next >= count))
        if (!fill_stream(in)) return false;
    return true;
}

// A short line that has been typed must be enough, since no more will come until it has been answered.
static bool shows_encoding(const stream_t *in) {
    bool ends_line = false, could_be_wide = false;
    for (size_t i = 0; i < in->end && i < 4; i++) {
        ends_line |= in->bytes[i] == '\n' || in->bytes[i] == '\r';
        could_be_wide |= in->bytes[i] == 0 || in->bytes[i] >= 0xFE;
    }
    return in->end >= 4 || (ends_line && !could_be_wide);
}

// Goes by the first bytes, and passes over a byte order mark.
static void choose_encoding(stream_t *in) {
    while (!shows_encoding(in) && fill_stream(in)) continue;
    const unsigned char *first = in->bytes;
    if (in->end >= 4 && (memcmp(first, "\xFF\xFE\0\0", 4) == 0 || memcmp(first, "\0\0\xFE\xFF", 4) == 0))
        refuse_line(in, 1, "is in UTF-32");
    in->encoding = EIGHT_BITS;
    for (int high = 0; high < 2; high++) {
        int low = 1 - high;
        bool has_mark = in->end >= 2 && first[high] == 0xFE && first[low] == 0xFF;
        bool is_latin = in->end >= 4 && !first[high] && !first[2 + high] && first[low] && first[low] < 0x80;
        if (has_mark || is_latin) in->encoding = high ? LITTLE_UTF16 : BIG_UTF16;
        if (has_mark) in->next = 2;
    }
    in->is_unicode = in->end >= 3 && memcmp(first, "\xEF\xBB\xBF", 3) == 0;
    if (in->is_unicode) in->next = 3;
}

static int32_t take_unit(stream_t *in) {
    if (!has_bytes(in, 2)) refuse_line(in, in->lines + 1, "is not valid UTF-16");
    const unsigned char *pair = in->bytes + (in->next += 2) - 2;
    return in->encoding == BIG_UTF16 ? pair[0] << 8 | pair[1] : pair[1] << 8 | pair[0];
}

static int32_t take_utf16(stream_t *in) {
    int32_t code = take_unit(in), low = code >> 10 == 0x36 ? take_unit(in) : 0;
    if (low >> 10 == 0x37) return 0x10000 + ((code & 0x3FF) << 10 | (low & 0x3FF));
    if (!is_code_point(code)) refuse_line(in, in->lines + 1, "is not valid UTF-16");
    return code;
}

// The character of a byte in Windows-1252, or zero in its gaps.
static int32_t western_code(unsigned char byte) {
    static const uint16_t specials[] = {0x20AC, 0,      0x201A, 0x0192, 0x201E, 0x2026, 0x2020, 0x2021,
                                        0x02C6, 0x2030, 0x0160, 0x2039, 0x0152, 0,      0x017D, 0,
                                        0,      0x2018, 0x2019, 0x201C, 0x201D, 0x2022, 0x2013, 0x2014,
                                        0x02DC, 0x2122, 0x0161, 0x203A, 0x0153, 0,      0x017E, 0x0178};
    return byte >= 0x80 && byte < 0xA0 ? specials[byte - 0x80] : byte;
}

// Whether bytes look like Windows-1252, and not like damaged UTF-8, another script or no text at all.
static bool is_western(const char *next, const char *end) {
    for (size_t accented = 0; next < end; next++) {
        unsigned char byte = (unsigned char)*next;
        accented = byte < 0x80 || byte == 0xA0 ? 0 : accented + 1;
        if (!western_code(byte) || accented > 3 || take_code(&(const char *){next}) >= 0x80) return false;
    }
    return true;
}

// The string of the bytes that have been appended, which start a line of this number.
static term decode_letters(stream_t *in, size_t line) {
    term s = take_letters();
    const char *fault = encoding_fault(start_of(s), end_of(s));
    if (!fault) {
        in->is_unicode |= count_codes(start_of(s), contents_of(s)->size) < contents_of(s)->size;
        return s;
    }
    for (const char *next = start_of(s); next < fault; next++) line += *next == '\n';
    if (in->is_unicode || !is_western(start_of(s), end_of(s))) refuse_line(in, line, "is not valid UTF-8");
    for (const char *next = start_of(s); next < end_of(s); next++)
        append_code(western_code((unsigned char)*next));
    return take_letters();
}

// All the rest, or else the next line without its end, which is FALSE if there is none.
static term take_text(stream_t *in, bool takes_all) {
    if (in->encoding == NOT_YET_DECODED) choose_encoding(in);
    size_t first_line = in->lines + 1;
    while (has_bytes(in, 1)) {
        int32_t code = in->encoding == EIGHT_BITS ? in->bytes[in->next++] : take_utf16(in);
        bool is_leftover = code == '\n' && in->follows_return;
        in->follows_return = code == '\r';
        if (is_leftover) continue;
        if (code == '\n' || code == '\r') {
            in->lines++;
            if (!takes_all) return decode_letters(in, first_line);
            code = '\n';
        }
        if (in->encoding == EIGHT_BITS) BUFFER_PUSH(region.letters, unsigned char) = (unsigned char)code;
        else append_code(code);
    }
    in->has_ended = false;  // A terminal has more after Ctrl-D.
    return takes_all || region.letters.size > 0 ? decode_letters(in, first_line) : FALSE;
}

// All threads share it, and only one may read at a time.
static stream_t standard_input;

static term read_standard_input(bool takes_all) {
    standard_input.name = "standard input";
    return take_text(&standard_input, takes_all);
}

static term read_all(term unused) {
    (void)unused;
    return read_standard_input(true);
}

static term read_line(term unused) {
    (void)unused;
    return read_standard_input(false);
}

static NOT_INLINED term io_read_file(term path) {
    if (!is_string(path)) return ERROR;
    stream_t in = {.name = start_of(path)};
    if (strlen(in.name) < contents_of(path)->size) refuse_stream(&in, "its name has the character U+0000");
    in.file = fopen(in.name, "rb");
    if (!in.file) refuse_stream(&in, strerror(errno));
    term s = take_text(&in, true);
    fclose(in.file);
    return s;
}
