// What the C programs share: their argument, checked allocation and the random generator.

#ifndef SUPPORT_H
#define SUPPORT_H

#include <math.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>

// The size given on the command line.
static inline int size_argument(int argc, char **argv) {
    int size = argc == 2 ? atoi(argv[1]) : 0;
    if (size <= 0) {
        fprintf(stderr, "usage: %s SIZE\n", argv[0]);
        exit(2);
    }
    return size;
}

// Passes on the result of malloc or calloc, or exits if there is none.
static inline void *checked(void *memory) {
    if (!memory) {
        fputs("out of memory\n", stderr);
        exit(1);
    }
    return memory;
}

// One step of the generator, which also mixes checksums.
static inline long next(long x) { return x * 48271 % 2147483647; }

// Steps the generator, and gives a number below the bound.
static inline int random_below(long *seed, int bound) {
    *seed = next(*seed);
    return *seed % bound;
}

// Adds a number to a checksum.
static inline long mix(long sum, long x) { return (sum * 31 + x) % 1000000007; }

#endif
