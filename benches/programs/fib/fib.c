// The n-th Fibonacci number, by double recursion.

#include "../support.h"

static long fib(int n) { return n < 2 ? n : fib(n - 1) + fib(n - 2); }

int main(int argc, char **argv) {
    printf("%ld\n", fib(size_argument(argc, argv)));
}
