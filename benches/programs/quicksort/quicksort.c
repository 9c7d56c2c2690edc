// Quicksort, with Hoare's partition, of n random integers. Prints a checksum of the sorted array.

#include "../support.h"

static void quicksort(int *a, int low, int high) {
    if (low >= high) return;
    int pivot = a[(low + high) / 2], i = low, j = high;
    while (i <= j) {
        while (a[i] < pivot) i++;
        while (a[j] > pivot) j--;
        if (i <= j) {
            int item = a[i];
            a[i++] = a[j];
            a[j--] = item;
        }
    }
    quicksort(a, low, j);
    quicksort(a, i, high);
}

int main(int argc, char **argv) {
    int n = size_argument(argc, argv);
    int *a = checked(malloc(n * sizeof *a));
    long seed = 1, sum = 0;
    for (int i = 0; i < n; i++) a[i] = seed = next(seed);
    quicksort(a, 0, n - 1);
    for (int i = 0; i < n; i++) sum = next(sum + a[i]);
    printf("%ld\n", sum);
    free(a);
}
