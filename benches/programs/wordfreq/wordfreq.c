// Builds n documents by concatenation, splits them into words, and counts the words in a chained hash table.

#include <stdint.h>
#include <string.h>

#include "../support.h"

enum { WORDS = 30000 };

static long seed = 3;

typedef struct {
    char *chars;
    size_t length, capacity;
} Text;

static void append(Text *text, const char *chars, size_t count) {
    size_t length = text->length + count;
    if (length >= text->capacity) {
        text->capacity = 2 * (length + 1);
        text->chars = checked(realloc(text->chars, text->capacity));
    }
    memcpy(text->chars + text->length, chars, count);
    text->chars[length] = 0;
    text->length = length;
}

static Text *vocabulary(void) {
    static const char *syllables[] = {"ka",  "to", "mi",  "ra", "sen", "lo", "vi", "du",
                                      "pre", "an", "ost", "el", "ing", "ba", "qu", "ther"};
    Text *words = checked(calloc(WORDS, sizeof *words));
    for (int i = 0; i < WORDS; i++) {
        int parts = 1 + random_below(&seed, 5);
        for (int k = 0; k < parts; k++) {
            const char *syllable = syllables[random_below(&seed, 16)];
            append(&words[i], syllable, strlen(syllable));
        }
    }
    return words;
}

static void write_document(Text *text, const Text *words) {
    text->length = 0;
    for (int line = 0; line < 40; line++) {
        for (int k = 1; k <= 12; k++) {
            const Text *word = &words[random_below(&seed, random_below(&seed, WORDS) + 1)];
            append(text, word->chars, word->length);
            if (k == 12) append(text, ".\n", 2);
            else append(text, " ", 1);
        }
    }
}

typedef struct Entry {
    struct Entry *next;
    uint32_t hash, length;
    long count;
    char key[];
} Entry;

typedef struct {
    Entry **buckets;
    size_t capacity, size;
} Table;

static void grow(Table *table) {
    size_t capacity = 2 * table->capacity;
    Entry **buckets = checked(calloc(capacity, sizeof *buckets));
    for (size_t i = 0; i < table->capacity; i++) {
        for (Entry *e = table->buckets[i], *rest; e; e = rest) {
            rest = e->next;
            e->next = buckets[e->hash % capacity];
            buckets[e->hash % capacity] = e;
        }
    }
    free(table->buckets);
    table->buckets = buckets;
    table->capacity = capacity;
}

static void tally(Table *table, const char *word, size_t length) {
    uint32_t hash = 5381;
    for (size_t i = 0; i < length; i++) hash = hash * 33 + word[i];
    Entry **bucket = &table->buckets[hash % table->capacity];
    for (Entry *e = *bucket; e; e = e->next) {
        if (e->hash == hash && e->length == length && !memcmp(e->key, word, length)) {
            e->count++;
            return;
        }
    }
    Entry *e = checked(malloc(sizeof *e + length + 1));
    *e = (Entry){.next = *bucket, .hash = hash, .length = length, .count = 1};
    memcpy(e->key, word, length);
    e->key[length] = 0;
    *bucket = e;
    if (++table->size > table->capacity) grow(table);
}

static void count_words(Table *table, const char *at) {
    while (*at) {
        const char *start = at;
        while ('a' <= *at && *at <= 'z') at++;
        if (at > start) tally(table, start, at - start);
        else at++;
    }
}

static bool before(const Entry *x, const Entry *y) {
    return x->count > y->count || (x->count == y->count && strcmp(x->key, y->key) < 0);
}

static void sort(Entry **entries, long low, long high) {
    if (low >= high) return;
    const Entry *pivot = entries[(low + high) / 2];
    long i = low, j = high;
    while (i <= j) {
        while (before(entries[i], pivot)) i++;
        while (before(pivot, entries[j])) j--;
        if (i > j) break;
        Entry *old = entries[i];
        entries[i++] = entries[j];
        entries[j--] = old;
    }
    sort(entries, low, j);
    sort(entries, i, high);
}

int main(int argc, char **argv) {
    int n = size_argument(argc, argv);
    Text *words = vocabulary(), text = {0};
    Table table = {.buckets = checked(calloc(16, sizeof(Entry *))), .capacity = 16};
    for (int document = 0; document < n; document++) {
        write_document(&text, words);
        count_words(&table, text.chars);
    }
    Entry **entries = checked(malloc(table.size * sizeof *entries));
    long size = 0, sum = 0;
    for (size_t i = 0; i < table.capacity; i++) {
        for (Entry *e = table.buckets[i]; e; e = e->next) entries[size++] = e;
    }
    sort(entries, 0, size - 1);
    for (long i = 0; i < size; i++) {
        sum = mix(sum, entries[i]->hash + entries[i]->count * entries[i]->length);
    }
    printf("%ld\n", sum);
}
