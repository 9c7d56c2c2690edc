// The sieve of Eratosthenes. Prints the sum of the numbers of primes up to n + 1, ..., n + 40.

#include "../support.h"

static int count_primes(int limit) {
    bool *composite = checked(calloc(limit + 1, sizeof *composite));
    for (int i = 2; i * i <= limit; i++)
        if (!composite[i])
            for (int j = i * i; j <= limit; j += i) composite[j] = true;
    int count = 0;
    for (int i = 2; i <= limit; i++)
        if (!composite[i]) count++;
    free(composite);
    return count;
}

int main(int argc, char **argv) {
    int n = size_argument(argc, argv);
    long sum = 0;
    for (int k = 1; k <= 40; k++) sum += count_primes(n + k);
    printf("%ld\n", sum);
}
