// Okasaki's insertion into persistent red-black trees: 20 trees of n random keys each. Prints a
// checksum of their keys and shapes.

#include "../support.h"

typedef enum { RED, BLACK } Colour;

typedef const struct Node *Tree;

struct Node {
    Colour colour;
    int key;
    Tree left, right;
};

// Versions of a tree share nodes, so nodes come from an arena, which is reused for each tree.
enum { CHUNK_NODES = 1 << 14 };

typedef struct Chunk {
    struct Chunk *later;
    struct Node nodes[CHUNK_NODES];
} Chunk;

static Chunk first_chunk, *chunk;
static int used;

static void reset_arena(void) {
    chunk = &first_chunk;
    used = 0;
}

static Tree node(Colour colour, Tree left, int key, Tree right) {
    if (used == CHUNK_NODES) {
        if (!chunk->later) chunk->later = checked(calloc(1, sizeof(Chunk)));
        chunk = chunk->later;
        used = 0;
    }
    struct Node *t = &chunk->nodes[used++];
    *t = (struct Node){colour, key, left, right};
    return t;
}

static bool is_red(Tree t) { return t && t->colour == RED; }

static Tree rotated(Tree s, int x, Tree t, int y, Tree u, int z, Tree v) {
    return node(RED, node(BLACK, s, x, t), y, node(BLACK, u, z, v));
}

static Tree balance(Colour colour, Tree l, int key, Tree r) {
    if (colour == BLACK && is_red(l)) {
        if (is_red(l->left))
            return rotated(l->left->left, l->left->key, l->left->right, l->key, l->right, key, r);
        if (is_red(l->right))
            return rotated(l->left, l->key, l->right->left, l->right->key, l->right->right, key, r);
    }
    if (colour == BLACK && is_red(r)) {
        if (is_red(r->left))
            return rotated(l, key, r->left->left, r->left->key, r->left->right, r->key, r->right);
        if (is_red(r->right))
            return rotated(l, key, r->left, r->key, r->right->left, r->right->key, r->right->right);
    }
    return node(colour, l, key, r);
}

static Tree descend(int key, Tree t) {
    if (!t) return node(RED, NULL, key, NULL);
    if (key < t->key) return balance(t->colour, descend(key, t->left), t->key, t->right);
    if (key > t->key) return balance(t->colour, t->left, t->key, descend(key, t->right));
    return t;
}

static Tree insert(int key, Tree t) {
    Tree root = descend(key, t);
    return node(BLACK, root->left, root->key, root->right);
}

static long checksum(Tree t, int depth, long sum) {
    if (!t) return sum;
    return checksum(t->right, depth + 1, next(checksum(t->left, depth + 1, sum) + t->key + depth));
}

int main(int argc, char **argv) {
    int n = size_argument(argc, argv);
    long seed = 1, sum = 0;
    for (int k = 0; k < 20; k++) {
        reset_arena();
        Tree tree = NULL;
        for (int i = 0; i < n; i++) {
            seed = next(seed);
            tree = insert(seed % 1000000, tree);
        }
        sum = checksum(tree, 0, sum);
    }
    printf("%ld\n", sum);
}
