// Decides n random 3-SAT formulas of 60 variables and 256 clauses by DPLL, with two watched literals
// to a clause. Prints how many are satisfiable, the decisions made and the literals propagated.

#include "../support.h"

// Variable v has the literals 2v and 2v + 1.
enum { VARIABLES = 60, LITERALS = 2 * VARIABLES, CLAUSES = 256 };

typedef struct Watch {
    int *clause;
    struct Watch *next;
} Watch;

// A value is 1 for true, -1 for false, or 0. A clause watches its first two literals.
typedef struct {
    int clauses[CLAUSES][3];
    Watch links[CLAUSES][2], *watches[LITERALS];
    int values[LITERALS], occurrences[LITERALS], trail[VARIABLES], length;
} Solver;

static long seed = 1, decisions, propagations;

static void watch(Solver *s, Watch *link, int literal) {
    link->next = s->watches[literal];
    s->watches[literal] = link;
}

static void random_formula(Solver *s) {
    for (int i = 0; i < CLAUSES; i++) {
        int *c = s->clauses[i];
        do {
            for (int k = 0; k < 3; k++) c[k] = random_below(&seed, LITERALS);
        } while (c[0] / 2 == c[1] / 2 || c[1] / 2 == c[2] / 2 || c[0] / 2 == c[2] / 2);
        for (int k = 0; k < 2; k++) {
            s->links[i][k].clause = c;
            watch(s, &s->links[i][k], c[k]);
        }
        for (int k = 0; k < 3; k++) s->occurrences[c[k]]++;
    }
}

static void assign(Solver *s, int literal) {
    s->values[literal] = 1;
    s->values[literal ^ 1] = -1;
    s->trail[s->length++] = literal;
}

static void backtrack(Solver *s, int length) {
    for (int i = length; i < s->length; i++) s->values[s->trail[i]] = s->values[s->trail[i] ^ 1] = 0;
    s->length = length;
}

static void swap(int *x, int *y) {
    int old = *x;
    *x = *y;
    *y = old;
}

// Visits the clauses that watch a literal that has become false. Gives false if one is false.
static bool visit(Solver *s, int literal) {
    Watch *pending = s->watches[literal];
    s->watches[literal] = NULL;
    bool consistent = true;
    while (pending) {
        Watch *link = pending;
        pending = link->next;
        int *c = link->clause;
        if (c[0] == literal) swap(&c[0], &c[1]);
        if (consistent && s->values[c[0]] != 1) {
            if (s->values[c[2]] != -1) swap(&c[1], &c[2]);
            else if (s->values[c[0]] == 0) assign(s, c[0]);
            else consistent = false;
        }
        watch(s, link, c[1]);
    }
    return consistent;
}

static bool propagate(Solver *s, int literal) {
    assign(s, literal);
    for (int i = s->length - 1; i < s->length; i++) {
        propagations++;
        if (!visit(s, s->trail[i] ^ 1)) return false;
    }
    return true;
}

// The unassigned literal with the highest score, or -1 if there is none.
static int choose(const Solver *s) {
    int best = -1, highest = -1;
    for (int literal = 0; literal < LITERALS; literal++) {
        if (s->values[literal] != 0) continue;
        int score = s->occurrences[literal] * (s->occurrences[literal ^ 1] + 1);
        if (score > highest) {
            best = literal;
            highest = score;
        }
    }
    return best;
}

static bool solve(Solver *s) {
    int literal = choose(s), length = s->length;
    if (literal < 0) return true;
    decisions++;
    if (propagate(s, literal) && solve(s)) return true;
    backtrack(s, length);
    return propagate(s, literal ^ 1) && solve(s);
}

int main(int argc, char **argv) {
    int n = size_argument(argc, argv), satisfiable = 0;
    for (int formula = 0; formula < n; formula++) {
        Solver solver = {0};
        random_formula(&solver);
        if (solve(&solver)) satisfiable++;
    }
    printf("(%d, %ld, %ld)\n", satisfiable, decisions, propagations);
}
