// Dijkstra's algorithm with a binary heap, on a random graph of n vertices with 8 edges out of each.
// Prints the sum of the distances from each of the first 10 vertices to all that it reaches.

#include "../support.h"

enum { DEGREE = 8, SOURCES = 10, UNREACHED = 2147483647 };

// The least key is at index 1.
typedef struct {
    int size, *keys, *items;
} Heap;

static void push(Heap *heap, int key, int item) {
    int *keys = heap->keys, *items = heap->items;
    int i = ++heap->size;
    for (; i > 1 && keys[i / 2] > key; i /= 2) {
        keys[i] = keys[i / 2];
        items[i] = items[i / 2];
    }
    keys[i] = key;
    items[i] = item;
}

static void remove_least(Heap *heap) {
    int *keys = heap->keys, *items = heap->items;
    int key = keys[heap->size], item = items[heap->size];
    int size = --heap->size, i = 1;
    while (2 * i <= size) {
        int child = 2 * i;
        if (child < size && keys[child + 1] < keys[child]) child++;
        if (keys[child] >= key) break;
        keys[i] = keys[child];
        items[i] = items[child];
        i = child;
    }
    keys[i] = key;
    items[i] = item;
}

static long total_distance(int n, const int *targets, const int *weights, int source) {
    int *distance = checked(malloc(n * sizeof(int)));
    for (int u = 0; u < n; u++) distance[u] = UNREACHED;
    size_t bytes = (DEGREE * n + 2) * sizeof(int);
    Heap heap = {0, checked(malloc(bytes)), checked(malloc(bytes))};
    distance[source] = 0;
    push(&heap, 0, source);
    long total = 0;
    while (heap.size > 0) {
        int d = heap.keys[1], u = heap.items[1];
        remove_least(&heap);
        if (d != distance[u]) continue;
        total += d;
        for (int e = DEGREE * u; e < DEGREE * (u + 1); e++) {
            int v = targets[e], through = d + weights[e];
            if (through < distance[v]) {
                distance[v] = through;
                push(&heap, through, v);
            }
        }
    }
    free(heap.keys);
    free(heap.items);
    free(distance);
    return total;
}

int main(int argc, char **argv) {
    int n = size_argument(argc, argv);
    int *targets = checked(calloc(DEGREE * n, sizeof(int)));
    int *weights = checked(calloc(DEGREE * n, sizeof(int)));
    long seed = 1, sum = 0;
    for (int e = 0; e < DEGREE * n; e++) {
        seed = next(seed);
        targets[e] = seed % n;
        seed = next(seed);
        weights[e] = seed % 1000 + 1;
    }
    for (int source = 0; source < n && source < SOURCES; source++)
        sum += total_distance(n, targets, weights, source);
    printf("%ld\n", sum);
    free(targets);
    free(weights);
}
