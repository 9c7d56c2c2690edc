// The product of two random n by n matrices of floats, stored by rows. Prints a checksum of it.

#include "../support.h"

static double **new_matrix(int n) {
    double **a = checked(malloc(n * sizeof *a));
    for (int i = 0; i < n; i++) a[i] = checked(calloc(n, sizeof **a));
    return a;
}

static void free_matrix(double **a, int n) {
    for (int i = 0; i < n; i++) free(a[i]);
    free(a);
}

static double **random_matrix(int n, long seed) {
    double **a = new_matrix(n);
    for (int i = 0; i < n; i++) {
        for (int j = 0; j < n; j++) {
            seed = next(seed);
            a[i][j] = seed / 2147483647.0;
        }
    }
    return a;
}

static double **multiply(double **a, double **b, int n) {
    double **c = new_matrix(n);
    for (int i = 0; i < n; i++) {
        for (int j = 0; j < n; j++) {
            double sum = 0;
            for (int k = 0; k < n; k++) sum += a[i][k] * b[k][j];
            c[i][j] = sum;
        }
    }
    return c;
}

int main(int argc, char **argv) {
    int n = size_argument(argc, argv);
    double **a = random_matrix(n, 1), **b = random_matrix(n, 2), **c = multiply(a, b, n);
    long sum = 0;
    for (int i = 0; i < n; i++)
        for (int j = 0; j < n; j++) sum = next(sum + (long)floor(c[i][j] * 1e6));
    printf("%ld\n", sum);
    free_matrix(a, n);
    free_matrix(b, n);
    free_matrix(c, n);
}
