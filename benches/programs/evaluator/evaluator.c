// A tree-walking interpreter for a small functional language with closures. It runs a program that
// sorts 40 random numbers by folding an insertion over them, n times. Prints the sum of the least
// numbers, and a checksum of the sorted lists.

#include "../support.h"

typedef enum { K, X, XS, F, RANDOMS, INSERT, FOLD, SEED } Name;
typedef enum { HEAD, TAIL, EMPTY, MINUS, TIMES, MODULO, LESS, CONS } Operator;

typedef struct Expression Expression;
typedef struct Binding Binding;
typedef struct Pair Pair;
typedef struct Closure Closure;

typedef struct {
    enum { INTEGER, BOOLEAN, NIL, PAIR, CLOSURE } kind;
    union {
        long number;
        Pair *pair;
        Closure *closure;
    };
} Value;

struct Expression {
    enum { LITERAL, VAR, LAMBDA, CALL, BRANCH, UNARY, BINARY, LETREC } kind;
    Name name;
    Operator op;
    Value value;
    Expression *a, *b, *c;
};

struct Binding {
    Name name;
    Value value;
    Binding *outer;
};

struct Pair {
    Value head, tail;
};

struct Closure {
    Name parameter;
    const Expression *body;
    Binding *environment;
};

// Closures make cycles, so all that a run allocates is in an arena, which the next run reuses.
enum { ARENA_SIZE = 1 << 20 };
static char *arena;
static size_t used;

static void *allocate(size_t size) {
    used += size;
    return checked(used <= ARENA_SIZE ? arena + used - size : NULL);
}

static Binding *bind(Name name, Value value, Binding *outer) {
    Binding *binding = allocate(sizeof *binding);
    *binding = (Binding){name, value, outer};
    return binding;
}

static void require(bool condition) {
    if (!condition) {
        fputs("type error\n", stderr);
        exit(1);
    }
}

static Value integer(long x) { return (Value){INTEGER, .number = x}; }
static Value boolean(bool x) { return (Value){BOOLEAN, .number = x}; }

static Value unary_value(Operator op, Value x) {
    if (op == EMPTY) return boolean(x.kind == NIL);
    require(x.kind == PAIR);
    return op == HEAD ? x.pair->head : x.pair->tail;
}

static Value binary_value(Operator op, Value x, Value y) {
    if (op == CONS) {
        Pair *pair = allocate(sizeof *pair);
        *pair = (Pair){x, y};
        return (Value){PAIR, .pair = pair};
    }
    require(x.kind == INTEGER && y.kind == INTEGER);
    switch (op) {
    case MINUS: return integer(x.number - y.number);
    case TIMES: return integer(x.number * y.number);
    case MODULO: return integer(x.number % y.number);
    default: return boolean(x.number < y.number);
    }
}

static Value eval(const Expression *e, Binding *environment) {
    switch (e->kind) {
    case LITERAL: return e->value;
    case VAR:
        while (environment->name != e->name) environment = environment->outer;
        return environment->value;
    case LAMBDA: {
        Closure *closure = allocate(sizeof *closure);
        *closure = (Closure){e->name, e->a, environment};
        return (Value){CLOSURE, .closure = closure};
    }
    case CALL: {
        Value f = eval(e->a, environment), argument = eval(e->b, environment);
        require(f.kind == CLOSURE);
        return eval(f.closure->body, bind(f.closure->parameter, argument, f.closure->environment));
    }
    case BRANCH: {
        Value test = eval(e->a, environment);
        return eval(test.kind == BOOLEAN && test.number ? e->b : e->c, environment);
    }
    case UNARY: return unary_value(e->op, eval(e->a, environment));
    case BINARY: {
        Value x = eval(e->a, environment), y = eval(e->b, environment);
        return binary_value(e->op, x, y);
    }
    case LETREC: {
        Binding *inner = bind(e->name, (Value){.kind = NIL}, environment);
        inner->value = eval(e->a, inner);
        return eval(e->b, inner);
    }
    }
    abort();
}

typedef Expression *Tree;

static Tree node(Expression e) {
    Tree tree = checked(malloc(sizeof *tree));
    *tree = e;
    return tree;
}

static Tree number(long x) { return node((Expression){LITERAL, .value = integer(x)}); }
static Tree nil(void) { return node((Expression){LITERAL, .value.kind = NIL}); }
static Tree var(Name x) { return node((Expression){VAR, .name = x}); }
static Tree lambda(Name x, Tree a) { return node((Expression){LAMBDA, .name = x, .a = a}); }
static Tree call(Tree a, Tree b) { return node((Expression){CALL, .a = a, .b = b}); }
static Tree call2(Tree f, Tree a, Tree b) { return call(call(f, a), b); }
static Tree branch(Tree a, Tree b, Tree c) { return node((Expression){BRANCH, .a = a, b, c}); }
static Tree unary(Operator op, Tree a) { return node((Expression){UNARY, .op = op, .a = a}); }
static Tree letrec(Name x, Tree a, Tree b) { return node((Expression){LETREC, x, .a = a, b}); }

static Tree binary(Operator op, Tree a, Tree b) {
    return node((Expression){BINARY, .op = op, .a = a, .b = b});
}

static Tree randoms(void) {
    Tree k = var(K), x = var(X);
    Tree following = binary(MODULO, binary(TIMES, x, number(48271)), number(2147483647));
    Tree rest = call2(var(RANDOMS), binary(MINUS, k, number(1)), following);
    Tree list = binary(CONS, binary(MODULO, x, number(1000)), rest);
    return lambda(K, lambda(X, branch(binary(LESS, k, number(1)), nil(), list)));
}

static Tree insert(void) {
    Tree x = var(X), xs = var(XS);
    Tree here = binary(CONS, x, xs);
    Tree later = binary(CONS, unary(HEAD, xs), call2(var(INSERT), x, unary(TAIL, xs)));
    Tree body = branch(unary(EMPTY, xs), here, branch(binary(LESS, unary(HEAD, xs), x), later, here));
    return lambda(X, lambda(XS, body));
}

static Tree fold(void) {
    Tree f = var(F), xs = var(XS);
    Tree combined = call2(f, unary(HEAD, xs), call2(var(FOLD), f, unary(TAIL, xs)));
    return lambda(F, lambda(XS, branch(unary(EMPTY, xs), nil(), combined)));
}

static Tree program(void) {
    Tree sorted = call2(var(FOLD), var(INSERT), call2(var(RANDOMS), number(40), var(SEED)));
    return letrec(RANDOMS, randoms(), letrec(INSERT, insert(), letrec(FOLD, fold(), sorted)));
}

int main(int argc, char **argv) {
    int n = size_argument(argc, argv);
    arena = checked(malloc(ARENA_SIZE));
    Tree tree = program();
    long least = 0, sum = 0;
    for (int seed = 1; seed <= n; seed++) {
        used = 0;
        Value list = eval(tree, bind(SEED, integer(seed), NULL));
        least += list.pair->head.number;
        for (; list.kind == PAIR; list = list.pair->tail) sum = mix(sum, list.pair->head.number);
    }
    printf("(%ld, %ld)\n", least, sum);
}
