// Writes n random JSON documents as text, then tokenizes and parses each, and walks its tree. Prints
// the characters read, and a checksum of the trees.

#include <string.h>

#include "../support.h"

typedef struct {
    char *chars;
    size_t length, capacity;
} Text;

static long seed = 1;

static void append(Text *text, const char *s) {
    size_t length = strlen(s);
    if (text->length + length >= text->capacity) {
        text->capacity = 2 * (text->length + length + 1);
        text->chars = checked(realloc(text->chars, text->capacity));
    }
    memcpy(text->chars + text->length, s, length + 1);
    text->length += length;
}

static void write_items(Text *out, int depth, bool keyed);

static void write_value(Text *out, int depth) {
    static const char *strings[] = {"Ada", "in stock", "a \\\"b\\\"", "one\\ntwo"};
    static const char *words[] = {"true", "false", "null"};
    int kind = random_below(&seed, depth == 0 ? 6 : 10);
    if (kind < 3) {
        char digits[16];
        snprintf(digits, sizeof digits, "%d", random_below(&seed, 20000) - 5000);
        append(out, digits);
    } else if (kind < 5) {
        append(out, "\"");
        append(out, strings[random_below(&seed, 4)]);
        append(out, "\"");
    } else if (kind == 5) {
        append(out, words[random_below(&seed, 3)]);
    } else {
        write_items(out, depth - 1, kind >= 8);
    }
}

static void write_items(Text *out, int depth, bool keyed) {
    static const char *keys[] = {"\"id\": ", "\"name\": ", "\"price\": ", "\"tags\": "};
    int count = random_below(&seed, 10);
    append(out, keyed ? "{" : "[");
    for (int i = 0; i < count; i++) {
        if (i > 0) append(out, ", ");
        if (keyed) append(out, keys[random_below(&seed, 4)]);
        write_value(out, depth);
    }
    append(out, keyed ? "}" : "]");
}

typedef enum { NUMBER, LIST, OBJECT, TEXT, TRUE, FALSE, NONE, MARK } Kind;

// A mark's character is its number. Whoever takes a token owns its text.
typedef struct {
    Kind kind;
    int number;
    char *text;
} Token;

typedef struct {
    const char *at;
    Token token;
} Lexer;

static void fail(void) {
    fputs("malformed JSON\n", stderr);
    exit(1);
}

static bool is_digit(char c) { return '0' <= c && c <= '9'; }
static bool is_letter(char c) { return 'a' <= c && c <= 'z'; }

static Token scan_text(Lexer *lexer) {
    const char *end = lexer->at;
    while (*end && *end != '"') end += *end == '\\' && end[1] ? 2 : 1;
    if (!*end) fail();
    char *text = checked(malloc(end - lexer->at + 1)), *out = text;
    while (lexer->at < end) {
        char c = *lexer->at++;
        if (c == '\\') {
            c = *lexer->at++;
            if (c == 'n') c = '\n';
        }
        *out++ = c;
    }
    *out = 0;
    lexer->at++;
    return (Token){.kind = TEXT, .text = text};
}

static Token scan(Lexer *lexer) {
    while (*lexer->at == ' ') lexer->at++;
    const char *start = lexer->at;
    if (!*start) return (Token){.kind = MARK};
    char c = *lexer->at++;
    if (c == '-' || is_digit(c)) {
        int value = c == '-' ? 0 : c - '0';
        while (is_digit(*lexer->at)) value = 10 * value + *lexer->at++ - '0';
        return (Token){.kind = NUMBER, .number = c == '-' ? -value : value};
    }
    if (c == '"') return scan_text(lexer);
    if (!is_letter(c)) return (Token){.kind = MARK, .number = c};
    while (is_letter(*lexer->at)) lexer->at++;
    long length = lexer->at - start;
    if (length == 4 && !memcmp(start, "true", 4)) return (Token){.kind = TRUE};
    if (length == 5 && !memcmp(start, "false", 5)) return (Token){.kind = FALSE};
    if (length != 4 || memcmp(start, "null", 4)) fail();
    return (Token){.kind = NONE};
}

static Token advance(Lexer *lexer) {
    Token token = lexer->token;
    lexer->token = scan(lexer);
    return token;
}

static bool accept(Lexer *lexer, char mark) {
    bool found = lexer->token.kind == MARK && lexer->token.number == mark;
    if (found) advance(lexer);
    return found;
}

// A member of an object has a key.
typedef struct Value {
    Kind kind;
    int number;
    char *text, *key;
    struct Value *first, *next;
} Value;

static Value *parse(Lexer *lexer) {
    Token token = advance(lexer);
    Value *value = checked(malloc(sizeof *value));
    *value = (Value){.kind = token.kind, .number = token.number, .text = token.text};
    if (token.kind != MARK) return value;
    if (token.number != '[' && token.number != '{') fail();
    value->kind = token.number == '[' ? LIST : OBJECT;
    char close = value->kind == LIST ? ']' : '}';
    if (accept(lexer, close)) return value;
    Value **link = &value->first;
    do {
        char *key = NULL;
        if (value->kind == OBJECT) {
            key = advance(lexer).text;
            if (!key || !accept(lexer, ':')) fail();
        }
        *link = parse(lexer);
        (*link)->key = key;
        link = &(*link)->next;
    } while (accept(lexer, ','));
    if (!accept(lexer, close)) fail();
    return value;
}

static long mix_text(long h, const char *s) {
    while (*s) h = mix(h, *s++);
    return h;
}

static long digest(long h, const Value *value) {
    if (value->key) h = mix_text(h, value->key);
    switch (value->kind) {
    case NUMBER: return mix(h, value->number + 5000);
    case TEXT: return mix_text(h, value->text);
    case TRUE: return mix(h, 4);
    case FALSE: return mix(h, 5);
    case NONE: return mix(h, 6);
    default:
        h = mix(h, value->kind == LIST ? 1 : 2);
        for (const Value *item = value->first; item; item = item->next) h = digest(h, item);
        return mix(h, 3);
    }
}

static void release(Value *value) {
    while (value) {
        Value *rest = value->next;
        release(value->first);
        free(value->text);
        free(value->key);
        free(value);
        value = rest;
    }
}

int main(int argc, char **argv) {
    int n = size_argument(argc, argv);
    Text source = {0};
    long length = 0, sum = 0;
    for (int document = 0; document < n; document++) {
        source.length = 0;
        write_items(&source, 3, true);
        Lexer lexer = {.at = source.chars};
        advance(&lexer);
        Value *tree = parse(&lexer);
        length += source.length;
        sum = digest(sum, tree);
        release(tree);
    }
    printf("(%ld, %ld)\n", length, sum);
}
