// Compresses n bytes of random words by LZW, with codes of 9 to 12 bits and a dictionary that starts
// again when it is full, and expands the result. Prints the compressed length, a checksum of the
// compressed bytes, and how many bytes came back right.

#include <stdint.h>
#include <string.h>

#include "../support.h"

enum { CODES = 4096, SLOTS = 8191 };

static uint8_t *sample(int n) {
    static const char *words[] = {
        "the ",  "of ",     "and ",  "a ",     "graph ", "term ",     "is ",       "rewritten ",
        "node ", "shared ", "when ", "every ", "rule ",  "matches, ", "children ", "stops.\n",
    };
    uint8_t *text = checked(malloc(n));
    long seed = 1;
    for (int length = 0; length < n;) {
        const char *word = words[random_below(&seed, random_below(&seed, 16) + 1)];
        while (*word && length < n) text[length++] = *word++;
    }
    return text;
}

// The low bits come first.
typedef struct {
    uint8_t *bytes;
    int position, bits, waiting;
} Stream;

static void write_code(Stream *s, int code, int width) {
    s->bits |= code << s->waiting;
    for (s->waiting += width; s->waiting >= 8; s->waiting -= 8) {
        s->bytes[s->position++] = s->bits & 255;
        s->bits >>= 8;
    }
}

static int read_code(Stream *s, int width) {
    for (; s->waiting < width; s->waiting += 8) s->bits |= s->bytes[s->position++] << s->waiting;
    int code = s->bits & ((1 << width) - 1);
    s->bits >>= width;
    s->waiting -= width;
    return code;
}

static int code_width(int count) {
    int width = 9;
    while (1 << width < count) width++;
    return width;
}

// Where the key is in a table with linear probing, or where it would go.
static int slot(const int *keys, int key) {
    int i = key * 40503L % SLOTS;
    while (keys[i] != -1 && keys[i] != key) i = (i + 1) % SLOTS;
    return i;
}

static Stream compress(const uint8_t *text, int n) {
    Stream out = {.bytes = checked(malloc(2L * n + 1))};
    int keys[SLOTS], codes[SLOTS], count = 256, prefix = text[0];
    memset(keys, -1, sizeof keys);
    for (int i = 1; i < n; i++) {
        int key = 256 * prefix + text[i], k = slot(keys, key);
        if (keys[k] == key) {
            prefix = codes[k];
            continue;
        }
        write_code(&out, prefix, code_width(count));
        prefix = text[i];
        if (count < CODES) {
            keys[k] = key;
            codes[k] = count++;
        } else {
            memset(keys, -1, sizeof keys);
            count = 256;
        }
    }
    write_code(&out, prefix, code_width(count));
    write_code(&out, 0, 7);
    return out;
}

// A code above 255 stands for a phrase of the text that is already expanded.
typedef struct {
    int start, length;
} Phrase;

static uint8_t *expand(uint8_t *bytes, int n) {
    Stream input = {.bytes = bytes};
    uint8_t *text = checked(malloc(n));
    Phrase phrases[CODES - 256];
    int count = 256;
    for (int done = 0; done < n;) {
        int code = read_code(&input, code_width(count)), length = 1;
        if (code < 256) {
            text[done] = code;
        } else {
            Phrase phrase = phrases[code - 256];
            length = phrase.length;
            // The phrase may overlap its copy.
            for (int i = 0; i < length; i++) text[done + i] = text[phrase.start + i];
        }
        if (count < CODES) phrases[count++ - 256] = (Phrase){done, length + 1};
        else count = 256;
        done += length;
    }
    return text;
}

int main(int argc, char **argv) {
    int n = size_argument(argc, argv), right = 0;
    uint8_t *text = sample(n);
    Stream packed = compress(text, n);
    uint8_t *back = expand(packed.bytes, n);
    long sum = 0;
    for (int i = 0; i < packed.position; i++) sum = mix(sum, packed.bytes[i]);
    for (int i = 0; i < n; i++) right += back[i] == text[i];
    printf("(%d, %ld, %d)\n", packed.position, sum, right);
}
