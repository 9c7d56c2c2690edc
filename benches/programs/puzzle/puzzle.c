// Solves n fifteen-puzzles, each scrambled by 26 random moves, by A* with the Manhattan distance and
// a hash table of the boards seen. Prints the moves in the solutions, the boards expanded, and a
// checksum of the solutions.

#include <stdint.h>
#include <string.h>

#include "../support.h"

enum { SCRAMBLE = 26, BUCKETS = 2039, TOTALS = 32 };

// The board has 0 for the gap. Tile t belongs on square t - 1.
typedef struct State {
    uint8_t board[16];
    int gap, moves, estimate;
    bool superseded;
    // The links of the solution, of a chain in the table, and of a stack in the frontier.
    struct State *previous, *chain, *below;
} State;

typedef struct {
    State *seen[BUCKETS], *frontier[TOTALS];
} Search;

static long seed = 1, expanded;

static int distance(int s, int t) { return abs(s / 4 - t / 4) + abs(s % 4 - t % 4); }

// The next square in this direction, or -1 at the edge.
static int neighbour(int square, int direction) {
    switch (direction) {
    case 0: return square / 4 > 0 ? square - 4 : -1;
    case 1: return square / 4 < 3 ? square + 4 : -1;
    case 2: return square % 4 > 0 ? square - 1 : -1;
    default: return square % 4 < 3 ? square + 1 : -1;
    }
}

static State slide(State *s, int square) {
    State after = {.gap = square, .moves = s->moves + 1, .previous = s};
    int tile = s->board[square];
    memcpy(after.board, s->board, sizeof after.board);
    after.board[s->gap] = tile;
    after.board[square] = 0;
    after.estimate = s->estimate + distance(s->gap, tile - 1) - distance(square, tile - 1);
    return after;
}

static bool goes_back(const State *s, int square) {
    return s->previous && s->previous->gap == square;
}

static State scramble(void) {
    State path[SCRAMBLE + 1] = {{{1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15}, .gap = 15}};
    for (int i = 0; i < SCRAMBLE;) {
        int square = neighbour(path[i].gap, random_below(&seed, 4));
        if (square < 0 || goes_back(&path[i], square)) continue;
        path[i + 1] = slide(&path[i], square);
        i++;
    }
    State start = path[SCRAMBLE];
    start.moves = 0;
    start.previous = NULL;
    return start;
}

static unsigned hash(const uint8_t *board) {
    unsigned h = 0;
    for (int i = 0; i < 16; i++) h = (h * 31 + board[i]) % 1000003;
    return h;
}

// Enters a state in the table and the frontier, unless its board has been reached in as few moves.
// A superseded state stays in its chain, behind the better one, until the search is freed.
static void offer(Search *search, State state) {
    State **bucket = &search->seen[hash(state.board) % BUCKETS], *old = *bucket;
    while (old && memcmp(old->board, state.board, sizeof state.board)) old = old->chain;
    if (old) {
        if (old->moves <= state.moves) return;
        old->superseded = true;
    }
    State **stack = &search->frontier[state.moves + state.estimate];
    State *s = checked(malloc(sizeof *s));
    *s = state;
    s->chain = *bucket;
    s->below = *stack;
    *bucket = *stack = s;
}

static State *solve(Search *search, State start) {
    offer(search, start);
    for (int total = 0;;) {
        while (!search->frontier[total]) total++;
        State *s = search->frontier[total];
        search->frontier[total] = s->below;
        if (s->estimate == 0) return s;
        if (s->superseded) continue;
        expanded++;
        for (int direction = 0; direction < 4; direction++) {
            int square = neighbour(s->gap, direction);
            if (square >= 0 && !goes_back(s, square)) offer(search, slide(s, square));
        }
    }
}

static void release(Search *search) {
    for (int i = 0; i < BUCKETS; i++) {
        for (State *s = search->seen[i], *rest; s; s = rest) {
            rest = s->chain;
            free(s);
        }
    }
}

int main(int argc, char **argv) {
    int n = size_argument(argc, argv);
    long moves = 0, sum = 0;
    for (int i = 0; i < n; i++) {
        Search search = {0};
        State *s = solve(&search, scramble());
        moves += s->moves;
        for (; s; s = s->previous) sum = mix(sum, s->gap + 1);
        release(&search);
    }
    printf("(%ld, %ld, %ld)\n", moves, expanded, sum);
}
