// The number of ways to place n queens on an n by n board, by backtracking.

#include "../support.h"

static long place(int row, int n, bool *columns, bool *rising, bool *falling) {
    if (row == n) return 1;
    long count = 0;
    for (int j = 0; j < n; j++) {
        int up = row + j, down = row - j + n;
        if (columns[j] || rising[up] || falling[down]) continue;
        columns[j] = rising[up] = falling[down] = true;
        count += place(row + 1, n, columns, rising, falling);
        columns[j] = rising[up] = falling[down] = false;
    }
    return count;
}

int main(int argc, char **argv) {
    int n = size_argument(argc, argv);
    bool *columns = checked(calloc(n, sizeof(bool)));
    bool *rising = checked(calloc(2 * n, sizeof(bool)));
    bool *falling = checked(calloc(2 * n, sizeof(bool)));
    printf("%ld\n", place(0, n, columns, rising, falling));
    free(columns);
    free(rising);
    free(falling);
}
