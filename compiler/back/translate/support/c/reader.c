// Symbols by name, and data terms from text.

#pragma once

#include <ctype.h>
#include <errno.h>
#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "filling.c"
#include "printer.c"

// A name, in a trie that branches on two bits of its hash at each level.
typedef struct name_t name_t;
struct name_t {
    name_t *branch[4];
    const symbol_t *symbol[2];  // Of fixed arity, and SIZED.
    term meaning;               // While it is a label of the text being read.
    term input;                 // What the command line gave it.
    size_t size;
    char bytes[];
};

static name_t *enter_name(const char *bytes, size_t size) {
    if (!region.names) region.names = memset(region_allocate(sizeof(name_t) + 1), 0, sizeof(name_t) + 1);
    name_t *name = region.names;
    for (uint64_t hash = hash_bytes(bytes, size) * 0x9E3779B97F4A7C15;; hash <<= 2) {
        if (name->size == size && memcmp(name->bytes, bytes, size) == 0) return name;
        name_t **link = &name->branch[hash >> 62];
        if (!*link) {
            *link = memset(region_allocate(sizeof *name + size + 1), 0, sizeof *name + size + 1);
            memcpy((*link)->bytes, bytes, (*link)->size = size);
        }
        name = *link;
    }
}

static void enter_symbol(const symbol_t *symbol) {
    enter_name(symbol->name, symbol->size)->symbol[symbol->children == SIZED] = symbol;
}

static name_t *find_name(const char *bytes, size_t size) {
    if (!region.names) {
        for (const symbol_t *const *symbol = program_symbols; *symbol; symbol++) enter_symbol(*symbol);
        enter_symbol(&S_array);
        enter_symbol(&S_tuple);
    }
    return enter_name(bytes, size);
}

// Beyond ASCII, all but the main blocks of spaces, signs and pictures counts as a letter.
static bool is_letter(int32_t code) {
    if (code < 0xC0)
        return code == '_' || code == 0xAA || code == 0xB5 || code == 0xBA ||
               (uint32_t)(code | 32) - 'a' < 26;
    if (code >= 0x2000 && code <= 0x303F)
        return (code >= 0x2090 && code < 0x20A0) || (code >= 0x2100 && code < 0x2190);
    return code != 0xD7 && code != 0xF7 && code != 0xFEFF && code >> 12 != 0x1F;
}

// The end of the name that starts here. Digits, also as subscripts, and primes cannot start one.
static const char *end_of_name(const char *start) {
    const char *end = start;
    for (const char *next = start;; end = next) {
        int32_t code = take_code(&next);
        bool digit = (code >= '0' && code <= '9') || (code >= 0x2080 && code <= 0x2089);
        if (!is_letter(code) && !(digit && end > start)) break;
    }
    return end > start ? end + strspn(end, "'") : start;
}

static bool is_keyword(const char *bytes, size_t size) {
    const char *word =
        "_ procedure rewrite compiled constructor cache import extern where when if then else "
        "while do until for return break and or not mod true false undefined error "
        "nontermination inf nan ";
    for (; *word; word += strcspn(word, " ") + 1)
        if (strcspn(word, " ") == size && memcmp(word, bytes, size) == 0) return true;
    return false;
}

static inline bool is_subscript(const char *s) {
    return strncmp(s, "\xE2\x82", 2) == 0 && (unsigned char)s[2] <= 0x89;
}

// The symbol with this name and arity, made if it is new; NULL if the name has another arity.
static const symbol_t *symbol_named(name_t *name, size_t children) {
    const symbol_t **known = &name->symbol[children == SIZED];
    if (!*known) {
        const char *bytes = name->bytes;
        bool quoted = !*bytes || end_of_name(bytes) != bytes + name->size || is_keyword(bytes, name->size);
        for (size_t i = 0; i < name->size; i++) quoted |= is_subscript(bytes + i);
        symbol_t *made = region_allocate(sizeof *made);
        *made = (symbol_t){bytes, name->size, children, quoted};
        *known = made;
#ifdef BEYOND_CORE
        if (region.escape) BUFFER_PUSH(region.new_symbols, const symbol_t **) = known;
#endif
    }
    return (*known)->children == children ? *known : NULL;
}

// A bracket that is open, with the name and the size before it, if any.
typedef struct {
    const char *place, *closer;
    name_t *name;
    size_t size, base;  // The size is SIZED if none is written. Its children start at `base`.
} bracket_t;

// A bare name may turn out to be a label, and the arity in @f may show only later. So each mention
// waits in a box until the text has been read.
typedef struct {
    const char *place;
    name_t *name;
    enum { BARE_NAME, QUOTED_NAME, TOP_NAME } form;
} mention_t;

static const symbol_t MENTION_BOX = SYMBOL("mention", 0);

// A text, and the state of reading it. The children so far of all open brackets are in region.terms.
typedef struct {
    const char *origin, *start, *next, *end;
    buffer_t brackets, nodes, labels;
} reader_t;

static _Noreturn void refuse_input(const char *format, ...) {
    va_list values;
    va_start(values, format);
    fputs("error: ", stderr);
    vfprintf(stderr, format, values);
    fputs("\n", stderr);
    va_end(values);
    exit(2);
}

static _Noreturn void refuse_at(const reader_t *in, const char *place, const char *why) {
#ifdef BEYOND_CORE
    if (region.escape) region.escape((void *)in);
#endif
    size_t line = 1;
    const char *start = in->start;
    for (const char *next = start; next < place;)
        if (*next++ == '\n') line++, start = next;
    refuse_input("%s:%zu:%zu: %s", in->origin, line, count_codes(start, (size_t)(place - start)) + 1, why);
}

static bool is_blank(int32_t code) {
    return code == ' ' || (code >= '\t' && code <= '\r') || code == 0x85 || code == 0xA0 || code == 0x1680 ||
           (code >= 0x2000 && code <= 0x200A) || code == 0x2028 || code == 0x2029 || code == 0x202F ||
           code == 0x205F || code == 0x3000;
}

// Skips spaces and comments, and gives the place of the next token.
static const char *next_token(reader_t *in) {
    for (const char *next = in->next;; in->next = next) {
        if (next[0] == '#' || (next[0] == '/' && next[1] == '/'))
            while (next < in->end && *next != '\n') next++;
        else if (!is_blank(take_code(&next))) return in->next;
    }
}

// Takes this token if it is next.
static bool take_token(reader_t *in, const char *token) {
    const char *start = next_token(in);
    if (*start != *token || strncmp(start, token, strlen(token)) != 0) return false;
    if (islower((unsigned char)token[strlen(token) - 1])) {
        const char *word = start + strcspn(token, "abcdefghijklmnopqrstuvwxyz");
        if (end_of_name(word) != start + strlen(token)) return false;
    }
    in->next += strlen(token);
    return true;
}

// Appends the digits after a prefix, without their underscores, if there is at least one.
static bool take_digits(reader_t *in, const char *prefix, int (*is_digit)(int)) {
    size_t size = strlen(prefix);
    if (strncmp(in->next, prefix, size) != 0 || !is_digit((unsigned char)in->next[size])) return false;
    append_chars(prefix);
    for (in->next += size; *in->next == '_' || is_digit((unsigned char)*in->next); in->next++)
        if (*in->next != '_') append_bytes(in->next, 1);
    return true;
}

// NULL if no number is next.
static term read_number(reader_t *in, bool negative) {
    static const char *const exponents[] = {"e", "E", "e-", "E-", "e+", "E+"};
    if (take_token(in, "inf") || take_token(in, "∞")) return real(negative ? -INFINITY : INFINITY);
    if (take_token(in, "nan")) return real(NAN);
    const char *place = in->next;
    size_t skipped = take_digits(in, "0x", isxdigit) ? 2 : 0;
    if (!skipped && !take_digits(in, "", isdigit)) return NULL;
    bool fraction = !skipped && take_digits(in, ".", isdigit), scaled = false;
    for (size_t i = 0; i < 6 && !skipped && !scaled; i++) scaled = take_digits(in, exponents[i], isdigit);
    if (*in->next == '.' || end_of_name(in->next) > in->next) refuse_at(in, place, "this is not a number");
    size_t length = region.letters.size - skipped;
    append_bytes("", 1);
    region.letters.size = 0;
    if (fraction || scaled) return real((negative ? -1 : 1) * strtod(region.letters.bytes, NULL));
    return parse_integer(region.letters.bytes + skipped, length, skipped ? 16 : 10, negative);
}

static int32_t read_escape(reader_t *in) {
    const char *place = in->next;
    char letter = place[1], *end;
    in->next += 2;
    if (letter == 'n' || letter == 't') return letter == 'n' ? '\n' : '\t';
    if (letter == '"' || letter == '\\') return letter;
    if (letter != 'u') refuse_at(in, place, "this is not an escape");
    size_t length = place[2] == '{' ? strspn(place + 3, "0123456789abcdefABCDEF") : 0;
    long code = length > 0 && place[3 + length] == '}' ? strtol(place + 3, &end, 16) : -1;
    if (!is_code_point(code)) refuse_at(in, place, "this escape names no character");
    in->next = place + length + 4;
    return (int32_t)code;
}

static term read_string(reader_t *in) {
    const char *place = in->next++;
    while (*in->next != '"') {
        if (in->next == in->end) refuse_at(in, place, "this string is never closed");
#ifdef BEYOND_CORE
        if (in->next[0] == '\r' && in->next[1] == '\n') in->next++;
#endif
        if (*in->next == '\\') append_code(read_escape(in));
        else append_bytes(in->next++, 1);
    }
    in->next++;
    return take_letters();
}

// A bare name, in which subscript digits become plain ones.
static name_t *normal_name(const char *start, const char *end) {
    append_bytes("", 0);
    while (start < end)
        append_code(is_subscript(start) ? take_code(&start) - 0x2080 + '0' : take_code(&start));
    size_t size = region.letters.size;
    region.letters.size = 0;
    return find_name(region.letters.bytes, size);
}

static name_t *read_name(reader_t *in, const char *otherwise) {
    const char *start = next_token(in);
    if (*start == '`') {
        const char *end = memchr(start + 1, '`', (size_t)(in->end - start - 1));
        if (!end) refuse_at(in, start, "this backquote is never closed");
        in->next = end + 1;
        return find_name(start + 1, (size_t)(end - start - 1));
    }
    in->next = end_of_name(start);
    if (in->next == start) refuse_at(in, start, otherwise);
    if (is_keyword(start, (size_t)(in->next - start)))
        refuse_at(in, start, "this is a keyword; for a symbol, put backquotes around it");
    return normal_name(start, in->next);
}

// The [n] after a name, or SIZED if there is none.
static size_t read_size(reader_t *in) {
    if (!take_token(in, "[")) return SIZED;
    const char *place = next_token(in);
    term n = read_number(in, false);
    if (!is_small(n) || int_of(n) > INT32_MAX) refuse_at(in, place, "expected an arity below 2^31");
    if (!take_token(in, "]")) refuse_at(in, in->next, "expected `]` after the arity");
    return (size_t)int_of(n);
}

// A boolean, a bottom, a string or a number; NULL if none is next.
static term read_literal(reader_t *in) {
    for (size_t i = 0; i < sizeof reserved_symbols / sizeof *reserved_symbols; i++)
        if (take_token(in, reserved_symbols[i].name)) return CONSTANT(&reserved_symbols[i]);
    if (take_token(in, "⊥u")) return UNDEFINED;
    if (take_token(in, "⊥e") || take_token(in, "⊥err")) return ERROR;
    if (take_token(in, "⊥n")) return NONTERMINATION;
    if (*in->next == '"') return read_string(in);
    bool negative = take_token(in, "-") || take_token(in, "−");
    term t = read_number(in, negative);
    if (negative && !t) refuse_at(in, in->next, "expected a number after the minus sign");
    return t;
}

// The kind of collection whose maker is named here, as by `list.of`, or that of a procedure; or NULL.
static const symbol_t *opaque_symbol_at(const char *start) {
    const char *end = end_of_name(start);
    if (*end == '.') end = end_of_name(end + 1);
    for (const symbol_t *kind = &S_List; kind <= &S_Procedure; kind++)
        if (kind->size - 1 == (size_t)(end - start) && memcmp(kind->name + 1, start, kind->size - 1) == 0)
            return kind;
    return NULL;
}

// Reads a term without children, or else opens the bracket of one and gives NULL.
static term start_term(reader_t *in) {
    bracket_t bracket = {next_token(in), NULL, NULL, SIZED, BUFFER_COUNT(region.terms, term)};
    bracket.closer = take_token(in, "(") ? ")" : take_token(in, "[") ? "]" : take_token(in, "⟨") ? "⟩" : NULL;
    if (!bracket.closer) {
        term t = read_literal(in);
        if (t) return t;
        bool is_top = take_token(in, "@");
#ifdef OPAQUE_TERMS
        const symbol_t *kind = opaque_symbol_at(next_token(in));
        if (kind && (is_top || kind != &S_Procedure)) {
            in->next += kind->size - 1;
            if (is_top) return top_of(kind, 1);
            if (!take_token(in, "(")) refuse_at(in, in->next, "expected `(` and an array of elements");
            bracket.closer = ")";
            BUFFER_PUSH(in->brackets, bracket_t) = bracket;
            return NULL;
        }
#endif
        bracket.name = read_name(in, is_top ? "expected a name after `@`" : "expected a term");
        bracket.size = read_size(in);
        if (is_top && bracket.size != SIZED) return top_of(symbol_named(bracket.name, SIZED), bracket.size);
        if (is_top || !take_token(in, "(")) {
            if (bracket.size != SIZED) refuse_at(in, in->next, "expected the arguments of the sized symbol");
            int form = is_top ? TOP_NAME : *bracket.place == '`' ? QUOTED_NAME : BARE_NAME;
            t = new_box(&MENTION_BOX, sizeof(mention_t));
            *(mention_t *)room_in(t) = (mention_t){bracket.place, bracket.name, form};
            return t;
        }
        bracket.closer = ")";
    }
    BUFFER_PUSH(in->brackets, bracket_t) = bracket;
    return NULL;
}

static const symbol_t *symbol_at(reader_t *in, const char *place, name_t *name, size_t children) {
    const symbol_t *symbol = symbol_named(name, children);
    if (!symbol) refuse_at(in, place, "this symbol has another number of arguments elsewhere");
    return symbol;
}

// The term of the innermost bracket, which has just closed. Without a comma, (t) is t.
static term close_bracket(reader_t *in, bracket_t bracket, bool after_term) {
    size_t n = BUFFER_COUNT(region.terms, term) - bracket.base;
    term *children = n ? BUFFER_ITEMS(region.terms, term) + bracket.base : NULL;
    in->brackets.size -= sizeof bracket;
    region.terms.size -= n * sizeof(term);
    if (*bracket.place == '(' && n == 1 && after_term) return children[0];
#ifdef OPAQUE_TERMS
    const symbol_t *kind = opaque_symbol_at(bracket.place);
    if (kind && n != 1) refuse_at(in, bracket.place, "this takes one argument: an array of elements");
    int64_t offset = bracket.place - in->start;
    if (kind) return BUFFER_PUSH(in->nodes, term) = unfilled_collection(kind, children[0], offset);
#endif
    if (bracket.size != SIZED && bracket.size != n)
        refuse_at(in, bracket.place, "this size is not the number of arguments");
    const symbol_t *symbol = *bracket.place == '[' ? &S_array : &S_tuple;
    if (bracket.name) symbol = symbol_at(in, bracket.place, bracket.name, bracket.size == SIZED ? n : SIZED);
    return BUFFER_PUSH(in->nodes, term) = node_of(symbol, n, children);
}

// Reads with a stack of open brackets in place of recursion.
static term read_tree(reader_t *in) {
    term t = start_term(in);
    while (in->brackets.size > 0) {
        bracket_t bracket = BUFFER_ITEMS(in->brackets, bracket_t)[BUFFER_COUNT(in->brackets, bracket_t) - 1];
        if (t) BUFFER_PUSH(region.terms, term) = t;
        if (take_token(in, bracket.closer)) t = close_bracket(in, bracket, t != NULL);
        else if (in->next == in->end)
            refuse_at(in, bracket.place, "the text ends before this term is closed");
        else if (!t) t = start_term(in);
        else if (take_token(in, ",")) t = NULL;
        else refuse_at(in, in->next, "expected `,` or a closing bracket");
    }
    return t;
}

static void read_definitions(reader_t *in) {
    do {
        const char *place = next_token(in);
        if (*place == '`') refuse_at(in, place, "expected a label");
        name_t *name = read_name(in, "expected a label");
        if (!take_token(in, "==") && !take_token(in, "="))
            refuse_at(in, in->next, "expected `=` after the label");
        if (name->meaning) refuse_at(in, place, "this label is defined twice");
        name->meaning = read_tree(in);
        BUFFER_PUSH(in->labels, name_t *) = name;
    } while (take_token(in, ",") && next_token(in) < in->end);
}

static inline name_t *label_in(term t) {
    mention_t *mention = points_to(t, &MENTION_BOX) ? room_in(t) : NULL;
    return mention && mention->form == BARE_NAME && mention->name->meaning ? mention->name : NULL;
}

// What a mention stands for. Any other term stands for itself.
static term settle_mention(reader_t *in, term t) {
    term first = t;
    for (size_t steps = 0; label_in(t); t = label_in(t)->meaning)
        if (++steps > BUFFER_COUNT(in->labels, name_t *))
            refuse_at(in, ((mention_t *)room_in(t))->place, "this label is defined only by itself");
    // Each label on the way now leads straight to the end.
    for (name_t *label; (label = label_in(first)); label->meaning = t) first = label->meaning;
    if (!points_to(t, &MENTION_BOX)) return t;
    mention_t *mention = room_in(t);
    const symbol_t *known = mention->name->symbol[0];
    size_t n = mention->form == TOP_NAME && known ? known->children : 0;
    return top_of(symbol_at(in, mention->place, mention->name, n), n);
}

// The graph of a data term, outside the cache. A NUL follows the text.
static term read_data(const char *origin, const char *start, size_t size) {
    reader_t in = {.origin = origin, .start = start, .next = start, .end = start + size};
    const char *fault = encoding_fault(start, in.end);
    if (fault) refuse_at(&in, fault, "this is not valid UTF-8");
    if (take_token(&in, "\xEF\xBB\xBF") && in.next == start + 3) in.start = in.next;
    term t = read_tree(&in);
    if (take_token(&in, "where")) read_definitions(&in);
    if (next_token(&in) < in.end) refuse_at(&in, in.next, "expected the end of the text");
    for (size_t i = 0; i < BUFFER_COUNT(in.nodes, term); i++) {
        term node = BUFFER_ITEMS(in.nodes, term)[i];
        for (int64_t k = 0; k < length_of(node); k++) node->child[k] = settle_mention(&in, node->child[k]);
    }
    t = settle_mention(&in, t);
    name_t **labels = BUFFER_ITEMS(in.labels, name_t *);
    for (size_t i = 0; i < BUFFER_COUNT(in.labels, name_t *); i++) settle_mention(&in, labels[i]->meaning);
#ifdef OPAQUE_TERMS
    // Which keys are one node depends on the cache.
    t = cached_graph(t);
    unfillable_t failure = fill_collections(BUFFER_ITEMS(in.nodes, term), BUFFER_COUNT(in.nodes, term));
    if (failure.why) refuse_at(&in, in.start + failure.offset, failure.why);
#endif
    for (size_t i = 0; i < BUFFER_COUNT(in.labels, name_t *); i++) labels[i]->meaning = NULL;
    free_buffer(&in.brackets);
    free_buffer(&in.nodes);
    free_buffer(&in.labels);
    return t;
}

// The same for a file, or for standard input if the path is `-`.
static term read_data_file(const char *path) {
    size_t length = strlen(path), piece = 1 << 16;
    if (length > 5 && strcmp(path + length - 5, ".json") == 0)
        refuse_input("cannot read %s: this program reads terms, not JSON", path);
    FILE *file = strcmp(path, "-") == 0 ? stdin : fopen(path, "rb");
    buffer_t source = {0};
    while (file && !feof(file) && !ferror(file)) {
        size_t got = fread(extend_buffer(&source, piece), 1, piece, file);
        source.size -= piece - got;
        if (source.size > 1 << 30) refuse_input("cannot read %s: it is larger than 1 GB", path);
    }
    if (!file || ferror(file)) refuse_input("cannot read %s: %s", path, strerror(errno));
    if (file != stdin) fclose(file);
    BUFFER_PUSH(source, char) = '\0';
    term t = read_data(path, source.bytes, source.size - 1);
    free_buffer(&source);
    return t;
}

// The graph of a data term under the cache policy, given what read_data has made.
static inline term finished_data(term t) {
#ifdef OPAQUE_TERMS
    return t;
#else
    return cached_graph(t);
#endif
}
