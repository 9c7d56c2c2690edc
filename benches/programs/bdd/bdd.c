// Builds the binary decision diagram of the n queens problem, with one variable a square. Prints the
// number of solutions and the number of conjunctions that were not in the computed table.
// Each node carries a hash of its structure, which indexes that direct-mapped table.

#include "../support.h"

enum { COMPUTED = 65536, CHUNK_NODES = 1 << 14 };

typedef struct Node {
    int variable, hash;
    struct Node *low, *high, *chain;
} Node;

static Node zero = {.hash = 1}, one = {.hash = 2};

// The unique table is chained, and doubles when full. Nodes are never freed.
static Node **buckets;
static int capacity, count;

static struct {
    Node *left, *right, *result;
} computed[COMPUTED];
static long misses;

static Node *allocate_node(void) {
    static Node *chunk;
    if (count % CHUNK_NODES == 0) chunk = checked(malloc(CHUNK_NODES * sizeof *chunk));
    return &chunk[count++ % CHUNK_NODES];
}

static void resize(int new_capacity) {
    Node **larger = checked(calloc(new_capacity, sizeof *larger));
    for (int i = 0; i < capacity; i++) {
        for (Node *f = buckets[i], *rest; f; f = rest) {
            Node **bucket = &larger[f->hash & (new_capacity - 1)];
            rest = f->chain;
            f->chain = *bucket;
            *bucket = f;
        }
    }
    free(buckets);
    buckets = larger;
    capacity = new_capacity;
}

static Node *make(int v, Node *low, Node *high) {
    if (low == high) return low;
    int hash = next(next((long)low->hash + v) + high->hash);
    Node **bucket = &buckets[hash & (capacity - 1)];
    for (Node *f = *bucket; f; f = f->chain)
        if (f->variable == v && f->low == low && f->high == high) return f;
    Node *f = allocate_node();
    *f = (Node){v, hash, low, high, *bucket};
    *bucket = f;
    if (count > capacity) resize(2 * capacity);
    return f;
}

static Node *conjoin(Node *f, Node *g) {
    if (f == &zero || g == &one || f == g) return f;
    if (g == &zero || f == &one) return g;
    int i = (next(f->hash) + g->hash) % COMPUTED;
    if (computed[i].left == f && computed[i].right == g) return computed[i].result;
    misses++;
    int v = f->variable < g->variable ? f->variable : g->variable;
    Node *low = conjoin(f->variable == v ? f->low : f, g->variable == v ? g->low : g);
    Node *high = conjoin(f->variable == v ? f->high : f, g->variable == v ? g->high : g);
    computed[i].left = f;
    computed[i].right = g;
    return computed[i].result = make(v, low, high);
}

// Some square of the row has a queen.
static Node *occupied(int n, int row) {
    Node *f = &zero;
    for (int column = n - 1; column >= 0; column--) f = make(row * n + column, f, &one);
    return f;
}

// A queen on this square attacks none on a later square.
static Node *peaceful(int n, int row, int column) {
    Node *f = &one;
    for (int v = n * n - 1; v > row * n + column; v--) {
        int down = v / n - row, across = abs(v % n - column);
        if (down == 0 || across == 0 || down == across) f = make(v, f, &zero);
    }
    return make(row * n + column, &one, f);
}

static long paths(const Node *f) {
    return f == &zero ? 0 : f == &one ? 1 : paths(f->low) + paths(f->high);
}

int main(int argc, char **argv) {
    int n = size_argument(argc, argv);
    zero.variable = one.variable = n * n;
    resize(1024);
    Node *board = &one;
    for (int row = 0; row < n; row++) {
        board = conjoin(board, occupied(n, row));
        for (int column = 0; column < n; column++) board = conjoin(board, peaceful(n, row, column));
    }
    printf("(%ld, %ld)\n", paths(board), misses);
}
