// The product of two random n by n matrices of integers, stored by rows. Prints a checksum of it.

#include "../support.h"

static int **new_matrix(int n) {
    int **a = checked(malloc(n * sizeof *a));
    for (int i = 0; i < n; i++) a[i] = checked(calloc(n, sizeof **a));
    return a;
}

static void free_matrix(int **a, int n) {
    for (int i = 0; i < n; i++) free(a[i]);
    free(a);
}

static int **random_matrix(int n, long seed) {
    int **a = new_matrix(n);
    for (int i = 0; i < n; i++) {
        for (int j = 0; j < n; j++) {
            seed = next(seed);
            a[i][j] = seed % 100;
        }
    }
    return a;
}

static int **multiply(int **a, int **b, int n) {
    int **c = new_matrix(n);
    for (int i = 0; i < n; i++) {
        for (int j = 0; j < n; j++) {
            int sum = 0;
            for (int k = 0; k < n; k++) sum += a[i][k] * b[k][j];
            c[i][j] = sum;
        }
    }
    return c;
}

int main(int argc, char **argv) {
    int n = size_argument(argc, argv);
    int **a = random_matrix(n, 1), **b = random_matrix(n, 2), **c = multiply(a, b, n);
    long sum = 0;
    for (int i = 0; i < n; i++)
        for (int j = 0; j < n; j++) sum = next(sum + c[i][j]);
    printf("%ld\n", sum);
    free_matrix(a, n);
    free_matrix(b, n);
    free_matrix(c, n);
}
