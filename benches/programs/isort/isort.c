// Insertion sort of n random integers. Prints a checksum of the sorted array.

#include "../support.h"

static void isort(int *a, int n) {
    for (int j = 1; j < n; j++) {
        int key = a[j], i = j - 1;
        for (; i >= 0 && a[i] > key; i--) a[i + 1] = a[i];
        a[i + 1] = key;
    }
}

int main(int argc, char **argv) {
    int n = size_argument(argc, argv);
    int *a = checked(malloc(n * sizeof *a));
    long seed = 1, sum = 0;
    for (int i = 0; i < n; i++) {
        seed = next(seed);
        a[i] = seed % 1000000;
    }
    isort(a, n);
    for (int i = 0; i < n; i++) sum = next(sum + a[i]);
    printf("%ld\n", sum);
    free(a);
}
