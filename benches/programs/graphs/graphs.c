// Tarjan's SCC, BFS, Dijkstra and A* on n random directed grids, with one vector and one heap for everything.

#include <limits.h>

#include "../support.h"

enum { WIDTH = 150 };

// Macros stand in for generics, so that there is one vector and one heap here too.
#define VECTOR(T)           \
    struct {                \
        int size, capacity; \
        T *at;              \
    }

#define PUSH(v, x)                                                            \
    do {                                                                      \
        if ((v).size == (v).capacity) {                                       \
            (v).capacity = (v).capacity ? 2 * (v).capacity : 4;               \
            (v).at = checked(realloc((v).at, (v).capacity * sizeof *(v).at)); \
        }                                                                     \
        (v).at[(v).size++] = (x);                                             \
    } while (0)

// Declares a vector of `count` copies of x.
#define FILLED(T, v, count, x) \
    VECTOR(T) v = {0};         \
    while (v.size < (count)) PUSH(v, x)

// Defines a binary heap, with Heap_insert and Heap_extract.
#define HEAP(Heap, Key, Value)                                                     \
    typedef struct {                                                               \
        Key key;                                                                   \
        Value value;                                                               \
    } Heap##Item;                                                                  \
    typedef VECTOR(Heap##Item) Heap;                                               \
                                                                                   \
    static void Heap##_insert(Heap *h, Key key, Value value) {                     \
        Heap##Item x = {key, value};                                               \
        PUSH(*h, x);                                                               \
        int i = h->size;                                                           \
        for (; i > 1 && key < h->at[i / 2 - 1].key; i /= 2) {                      \
            h->at[i - 1] = h->at[i / 2 - 1];                                       \
        }                                                                          \
        h->at[i - 1] = x;                                                          \
    }                                                                              \
                                                                                   \
    static Heap##Item Heap##_extract(Heap *h) {                                    \
        Heap##Item least = h->at[0], x = h->at[--h->size];                         \
        int i = 0;                                                                 \
        while (2 * i + 1 < h->size) {                                              \
            int c = 2 * i + 1;                                                     \
            if (c + 1 < h->size && h->at[c + 1].key < h->at[c].key) c++;           \
            if (x.key <= h->at[c].key) break;                                      \
            h->at[i] = h->at[c];                                                   \
            i = c;                                                                 \
        }                                                                          \
        h->at[i] = x;                                                              \
        return least;                                                              \
    }

typedef struct {
    int target, toll;
    double length;
} Edge;

typedef struct {
    int id;
    double x, y;
    VECTOR(Edge) edges;
} Vertex;

typedef VECTOR(Vertex) Graph;

HEAP(TollHeap, long, int)
HEAP(LengthHeap, double, Vertex *)

static long seed = 9;

static double gap(const Vertex *u, const Vertex *v) {
    double dx = u->x - v->x, dy = u->y - v->y;
    return sqrt(dx * dx + dy * dy);
}

static void connect(Vertex *u, const Vertex *v) {
    if (random_below(&seed, 10) >= 7) return;
    Edge edge = {v->id, random_below(&seed, 100) + 1, 1.25 * gap(u, v)};
    PUSH(u->edges, edge);
}

static Graph grid(int width) {
    Graph g = {0};
    for (int i = 0; i < width * width; i++) {
        Vertex v = {.id = i};
        v.x = i % width + random_below(&seed, 64) / 128.0;
        v.y = i / width + random_below(&seed, 64) / 128.0;
        PUSH(g, v);
    }
    for (int i = 0; i < g.size; i++) {
        Vertex *u = &g.at[i];
        if ((i + 1) % width != 0) {
            connect(u, u + 1);
            connect(u + 1, u);
        }
        if (i + width < g.size) {
            connect(u, u + width);
            connect(u + width, u);
        }
    }
    return g;
}

typedef struct {
    int *index, *low;
    bool *on_stack;
    VECTOR(int) stack;
    int counter;
    long sum;
} Search;

static int min(int a, int b) { return b < a ? b : a; }

static void visit(const Graph *g, Search *s, int v) {
    s->index[v] = s->low[v] = ++s->counter;
    PUSH(s->stack, v);
    s->on_stack[v] = true;
    for (int k = 0; k < g->at[v].edges.size; k++) {
        int w = g->at[v].edges.at[k].target;
        if (s->index[w] == 0) {
            visit(g, s, w);
            s->low[v] = min(s->low[v], s->low[w]);
        } else if (s->on_stack[w]) {
            s->low[v] = min(s->low[v], s->index[w]);
        }
    }
    if (s->low[v] != s->index[v]) return;
    int count = 0, w;
    do {
        w = s->stack.at[--s->stack.size];
        s->on_stack[w] = false;
        count++;
    } while (w != v);
    s->sum = mix(s->sum, count);
}

static long tarjan(const Graph *g) {
    FILLED(int, index, g->size, 0);
    FILLED(int, low, g->size, 0);
    FILLED(bool, on_stack, g->size, false);
    Search s = {.index = index.at, .low = low.at, .on_stack = on_stack.at};
    for (int v = 0; v < g->size; v++) {
        if (index.at[v] == 0) visit(g, &s, v);
    }
    free(index.at);
    free(low.at);
    free(on_stack.at);
    free(s.stack.at);
    return s.sum;
}

static long bfs(const Graph *g, int source) {
    FILLED(int, hops, g->size, -1);
    VECTOR(int) queue = {0};
    PUSH(queue, source);
    hops.at[source] = 0;
    long total = 0;
    for (int head = 0; head < queue.size; head++) {
        int v = queue.at[head];
        total += hops.at[v];
        for (int k = 0; k < g->at[v].edges.size; k++) {
            int w = g->at[v].edges.at[k].target;
            if (hops.at[w] >= 0) continue;
            hops.at[w] = hops.at[v] + 1;
            PUSH(queue, w);
        }
    }
    free(hops.at);
    free(queue.at);
    return total;
}

static long dijkstra(const Graph *g, int source) {
    FILLED(long, distance, g->size, LONG_MAX);
    TollHeap heap = {0};
    distance.at[source] = 0;
    TollHeap_insert(&heap, 0, source);
    long total = 0;
    while (heap.size > 0) {
        TollHeapItem item = TollHeap_extract(&heap);
        if (item.key != distance.at[item.value]) continue;
        total += item.key;
        const Vertex *u = &g->at[item.value];
        for (int k = 0; k < u->edges.size; k++) {
            const Edge *e = &u->edges.at[k];
            long d = item.key + e->toll;
            if (d >= distance.at[e->target]) continue;
            distance.at[e->target] = d;
            TollHeap_insert(&heap, d, e->target);
        }
    }
    free(distance.at);
    free(heap.at);
    return total;
}

static long astar(const Graph *g, int source, int goal) {
    FILLED(double, cost, g->size, INFINITY);
    FILLED(bool, closed, g->size, false);
    LengthHeap heap = {0};
    cost.at[source] = 0;
    LengthHeap_insert(&heap, 0, &g->at[source]);
    long result = 0;
    while (heap.size > 0) {
        const Vertex *u = LengthHeap_extract(&heap).value;
        if (u->id == goal) {
            result = 1000 * cost.at[goal];
            break;
        }
        if (closed.at[u->id]) continue;
        closed.at[u->id] = true;
        for (int k = 0; k < u->edges.size; k++) {
            const Edge *e = &u->edges.at[k];
            double c = cost.at[u->id] + e->length;
            if (c >= cost.at[e->target]) continue;
            cost.at[e->target] = c;
            Vertex *v = &g->at[e->target];
            LengthHeap_insert(&heap, c + gap(v, &g->at[goal]), v);
        }
    }
    free(cost.at);
    free(closed.at);
    free(heap.at);
    return result;
}

int main(int argc, char **argv) {
    int n = size_argument(argc, argv);
    long sum = 0;
    for (int round = 0; round < n; round++) {
        Graph g = grid(WIDTH);
        sum = mix(sum, tarjan(&g));
        for (int query = 0; query < 4; query++) {
            int s = random_below(&seed, g.size), t = random_below(&seed, g.size);
            sum = mix(sum, bfs(&g, s) + dijkstra(&g, s) + astar(&g, s, t));
        }
        for (int v = 0; v < g.size; v++) free(g.at[v].edges.at);
        free(g.at);
    }
    printf("%ld\n", sum);
}
