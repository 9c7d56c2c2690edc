// 64-bit generators and hashes, a Bloom filter, polynomial hashing mod 2^61 - 1, and Miller-Rabin on 61-bit numbers.

#include <inttypes.h>

#include "../support.h"

typedef unsigned __int128 uint128_t;

enum { MESSAGE = 64, FILTER_WORDS = 65536, BASES = 9 };

static uint64_t splitmix(uint64_t *state) {
    *state += 0x9E3779B97F4A7C15;
    uint64_t z = *state;
    z = (z ^ (z >> 30)) * 0xBF58476D1CE4E5B9;
    z = (z ^ (z >> 27)) * 0x94D049BB133111EB;
    return z ^ (z >> 31);
}

static uint64_t xorshift(uint64_t x) {
    x ^= x << 13;
    x ^= x >> 7;
    return x ^ (x << 17);
}

static uint64_t fnv1a(const uint8_t *bytes, int length) {
    uint64_t h = 0xCBF29CE484222325;
    for (int i = 0; i < length; i++) h = (h ^ bytes[i]) * 0x100000001B3;
    return h;
}

static uint64_t polyhash(const uint8_t *bytes, int length, uint64_t base) {
    uint64_t h = 0;
    for (int i = 0; i < length; i++) h = ((uint128_t)h * base + bytes[i]) % 2305843009213693951;
    return h;
}

static uint64_t mulmod(uint64_t a, uint64_t b, uint64_t m) { return (uint128_t)a * b % m; }

static uint64_t powmod(uint64_t base, uint64_t exponent, uint64_t m) {
    uint64_t result = 1;
    for (; exponent > 0; exponent /= 2) {
        if (exponent % 2 == 1) result = mulmod(result, base, m);
        base = mulmod(base, base, m);
    }
    return result;
}

static bool is_prime(uint64_t m) {
    static const uint64_t bases[BASES] = {2, 3, 5, 7, 11, 13, 17, 19, 23};
    for (int i = 0; i < BASES; i++) {
        if (m % bases[i] == 0) return m == bases[i];
    }
    uint64_t odd = m - 1;
    int twos = 0;
    for (; odd % 2 == 0; odd /= 2) twos++;
    for (int i = 0; i < BASES; i++) {
        uint64_t x = powmod(bases[i], odd, m);
        if (x == 1) continue;
        for (int r = 1; r < twos && x != m - 1; r++) x = mulmod(x, x, m);
        if (x != m - 1) return false;
    }
    return true;
}

// Adds h to the filter, and says whether it seemed to be there already.
static bool bloom(uint64_t *filter, uint64_t h) {
    bool present = true;
    for (int k = 0; k < 4; k++) {
        h = xorshift(h);
        uint64_t at = h >> 42, bit = UINT64_C(1) << (at % 64);
        if (filter[at / 64] & bit) continue;
        present = false;
        filter[at / 64] |= bit;
    }
    return present;
}

int main(int argc, char **argv) {
    int n = size_argument(argc, argv);
    uint64_t *filter = checked(calloc(FILTER_WORDS, sizeof *filter));
    uint64_t state = 42, sum = 0, primes = 0, hits = 0;
    uint8_t bytes[MESSAGE];
    for (int round = 0; round < n; round++) {
        for (int word = 0; word < MESSAGE / 8; word++) {
            uint64_t x = splitmix(&state);
            for (int k = 0; k < 8; k++, x >>= 8) bytes[8 * word + k] = x & 255;
        }
        uint64_t h = fnv1a(bytes, MESSAGE), p = polyhash(bytes, MESSAGE, 1234567890123456789);
        hits += bloom(filter, h);
        primes += is_prime(p | 1);
        sum = sum * 31 + (h ^ p);
    }
    printf("%" PRIu64 "\n", sum + primes * 1000003 + hits);
}
