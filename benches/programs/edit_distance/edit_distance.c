// The Levenshtein distance between two random words of n letters, keeping two rows of the table.

#include "../support.h"

static int min(int x, int y) { return x < y ? x : y; }

static char *random_word(int n, long seed) {
    char *word = checked(malloc(n));
    for (int i = 0; i < n; i++) {
        seed = next(seed);
        word[i] = seed % 4;
    }
    return word;
}

static int distance(const char *s, int m, const char *t, int n) {
    int *above = checked(calloc(n + 1, sizeof *above));
    int *row = checked(calloc(n + 1, sizeof *row));
    for (int j = 0; j <= n; j++) above[j] = j;
    for (int i = 0; i < m; i++) {
        row[0] = i + 1;
        for (int j = 0; j < n; j++) {
            int cost = s[i] == t[j] ? 0 : 1;
            row[j + 1] = min(min(above[j + 1] + 1, above[j] + cost), row[j] + 1);
        }
        int *spare = above;
        above = row;
        row = spare;
    }
    int result = above[n];
    free(above);
    free(row);
    return result;
}

int main(int argc, char **argv) {
    int n = size_argument(argc, argv);
    char *s = random_word(n, 1), *t = random_word(n, 2);
    printf("%d\n", distance(s, n, t, n));
    free(s);
    free(t);
}
