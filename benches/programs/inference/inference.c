// Hindley-Milner type inference, with levels and destructive unification, on n modules of 30 random
// definitions. A definition is kept if it has a type, of at most 40 symbols. Prints how many are
// kept, the type errors, and the total size of the types kept.

#include "../support.h"

enum { GENERIC = 1000, ARENA_SIZE = 1 << 24 };

// Types are shared, so all that a module allocates is in an arena, which the next module reuses.
static char *arena;
static size_t used;
static long seed = 1, errors;

static void *allocate(size_t size) {
    used += size;
    return checked(used <= ARENA_SIZE ? arena + used - size : NULL);
}

// A variable's number counts from the innermost name.
typedef struct Term {
    enum { VAR, NUMBER, LAMBDA, CALL, BOTH, LET } kind;
    int number;
    struct Term *a, *b;
} Term;

static Term *node(Term term) {
    Term *t = allocate(sizeof *t);
    *t = term;
    return t;
}

static Term *var(int i) { return node((Term){VAR, .number = i}); }

static Term *term(int depth, int scope) {
    int kind = depth == 0 ? 0 : random_below(&seed, 10);
    if (kind < 1) return var(random_below(&seed, random_below(&seed, scope) + 1));
    if (kind < 2) return node((Term){NUMBER, .number = random_below(&seed, 100)});
    if (kind < 5) return node((Term){LAMBDA, .a = term(depth - 1, scope + 1)});
    Term *a = kind < 7 ? var(random_below(&seed, scope)) : term(depth - 1, scope);
    if (kind < 8) return node((Term){kind < 7 ? CALL : BOTH, .a = a, .b = term(depth - 1, scope)});
    return node((Term){LET, .a = a, .b = term(depth - 1, scope + 1)});
}

typedef enum { INT, UNKNOWN, ARROW, PRODUCT } Kind;

// An unknown's link is its left.
typedef struct Type {
    Kind kind;
    int level;
    struct Type *left, *right;
} Type;

static Type integer = {.kind = INT};

static Type *type(Kind kind, Type *left, Type *right) {
    Type *t = allocate(sizeof *t);
    *t = (Type){kind, 0, left, right};
    return t;
}

static Type *unknown(int level) {
    Type *t = type(UNKNOWN, NULL, NULL);
    t->level = level;
    return t;
}

static Type *resolve(Type *t) {
    while (t->kind == UNKNOWN && t->left) t = t->left;
    return t;
}

// Whether v occurs in t. Lowers the levels in t to that of v on the way.
static bool occurs(Type *v, Type *t) {
    t = resolve(t);
    if (t->kind != UNKNOWN) return t->kind != INT && (occurs(v, t->left) || occurs(v, t->right));
    if (v->level < t->level) t->level = v->level;
    return v == t;
}

static bool bind(Type *v, Type *t) {
    if (occurs(v, t)) return false;
    v->left = t;
    return true;
}

static bool unify(Type *s, Type *t) {
    s = resolve(s);
    t = resolve(t);
    if (s == t) return true;
    if (s->kind == UNKNOWN) return bind(s, t);
    if (t->kind == UNKNOWN) return bind(t, s);
    return s->kind == t->kind && unify(s->left, t->left) && unify(s->right, t->right);
}

static Type *generalise(Type *t, int level) {
    t = resolve(t);
    if (t->kind == UNKNOWN) {
        if (t->level > level) t->level = GENERIC;
    } else if (t->kind != INT) {
        generalise(t->left, level);
        generalise(t->right, level);
    }
    return t;
}

typedef struct Renaming {
    Type *generic, *fresh;
    struct Renaming *next;
} Renaming;

static Type *instantiate(Type *t, int level, Renaming **renaming) {
    t = resolve(t);
    if (t->kind == INT || (t->kind == UNKNOWN && t->level != GENERIC)) return t;
    if (t->kind != UNKNOWN) {
        Type *left = instantiate(t->left, level, renaming);
        return type(t->kind, left, instantiate(t->right, level, renaming));
    }
    for (Renaming *r = *renaming; r; r = r->next) {
        if (r->generic == t) return r->fresh;
    }
    Renaming *r = allocate(sizeof *r);
    *r = (Renaming){t, unknown(level), *renaming};
    *renaming = r;
    return r->fresh;
}

typedef struct Scope {
    Type *type;
    struct Scope *outer;
} Scope;

static Scope *extend(Type *t, Scope *outer) {
    Scope *scope = allocate(sizeof *scope);
    *scope = (Scope){t, outer};
    return scope;
}

// An error is counted, and inference goes on.
static Type *infer(const Term *e, Scope *scope, int level) {
    switch (e->kind) {
    case NUMBER: return &integer;
    case VAR: {
        Renaming *renaming = NULL;
        for (int i = 0; i < e->number; i++) scope = scope->outer;
        return instantiate(scope->type, level, &renaming);
    }
    case LAMBDA: {
        Type *t = unknown(level);
        return type(ARROW, t, infer(e->a, extend(t, scope), level));
    }
    case BOTH: {
        Type *left = infer(e->a, scope, level);
        return type(PRODUCT, left, infer(e->b, scope, level));
    }
    case LET:
        return infer(e->b, extend(generalise(infer(e->a, scope, level + 1), level), scope), level);
    case CALL: {
        Type *s = infer(e->a, scope, level), *t = unknown(level);
        if (!unify(s, type(ARROW, infer(e->b, scope, level), t))) errors++;
        return t;
    }
    }
    abort();
}

static int size(Type *t) {
    t = resolve(t);
    return t->kind == INT || t->kind == UNKNOWN ? 1 : 1 + size(t->left) + size(t->right);
}

// The types of the successor, the two projections, and a function that applies another twice.
static Scope *prelude(void) {
    Type *s = unknown(GENERIC), *t = unknown(GENERIC);
    Scope *scope = extend(type(ARROW, type(PRODUCT, s, t), t), NULL);
    scope = extend(type(ARROW, type(PRODUCT, s, t), s), scope);
    scope = extend(type(ARROW, &integer, &integer), scope);
    return extend(type(ARROW, type(ARROW, s, s), type(ARROW, s, s)), scope);
}

int main(int argc, char **argv) {
    int n = size_argument(argc, argv);
    arena = checked(malloc(ARENA_SIZE));
    long kept = 0, total = 0;
    for (int module = 0; module < n; module++) {
        used = 0;
        Scope *scope = prelude();
        int names = 4;
        for (int definition = 0; definition < 30; definition++) {
            long before = errors;
            Type *t = infer(term(5, names), scope, 1);
            int symbols = size(t);
            if (errors > before || symbols > 40) continue;
            scope = extend(generalise(t, 0), scope);
            names++;
            kept++;
            total += symbols;
        }
    }
    printf("(%ld, %ld, %ld)\n", kept, errors, total);
}
