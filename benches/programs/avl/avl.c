// An ordered set as an AVL tree with parent pointers, under n random insertions, deletions and scans
// of eight successive keys. Prints the final size and height, and a checksum of the keys scanned.

#include "../support.h"

enum { LEFT, RIGHT };

typedef struct Node {
    struct Node *child[2], *parent;
    int key, height;
} Node;

typedef struct {
    Node *root;
    int size;
} Tree;

static int height(const Node *x) { return x ? x->height : 0; }

static void update(Node *x) {
    int left = height(x->child[LEFT]), right = height(x->child[RIGHT]);
    x->height = 1 + (left > right ? left : right);
}

// Puts y, which may be null, where x hangs.
static void transplant(Tree *tree, Node *x, Node *y) {
    Node *parent = x->parent;
    if (!parent) tree->root = y;
    else parent->child[parent->child[LEFT] == x ? LEFT : RIGHT] = y;
    if (y) y->parent = parent;
}

// Lifts the child on this side of x above it, and gives that child.
static Node *rotate(Tree *tree, Node *x, int side) {
    Node *y = x->child[side], *inner = y->child[!side];
    x->child[side] = inner;
    if (inner) inner->parent = x;
    transplant(tree, x, y);
    y->child[!side] = x;
    x->parent = y;
    update(x);
    update(y);
    return y;
}

static void rebalance(Tree *tree, Node *x) {
    for (; x; x = x->parent) {
        int before = x->height, lean = height(x->child[LEFT]) - height(x->child[RIGHT]);
        if (abs(lean) > 1) {
            int side = lean > 0 ? LEFT : RIGHT;
            Node *y = x->child[side];
            if (height(y->child[!side]) > height(y->child[side])) rotate(tree, y, !side);
            x = rotate(tree, x, side);
        } else {
            update(x);
        }
        if (x->height == before) return;
    }
}

static void insert(Tree *tree, int key) {
    Node *parent = NULL, **link = &tree->root;
    while (*link) {
        parent = *link;
        if (key == parent->key) return;
        link = &parent->child[key < parent->key ? LEFT : RIGHT];
    }
    *link = checked(malloc(sizeof **link));
    **link = (Node){.parent = parent, .key = key, .height = 1};
    tree->size++;
    rebalance(tree, parent);
}

static Node *lower_bound(const Tree *tree, int key) {
    Node *best = NULL;
    for (Node *x = tree->root; x;) {
        if (x->key < key) {
            x = x->child[RIGHT];
        } else {
            best = x;
            x = x->child[LEFT];
        }
    }
    return best;
}

static Node *successor(Node *x) {
    if (x->child[RIGHT]) {
        x = x->child[RIGHT];
        while (x->child[LEFT]) x = x->child[LEFT];
        return x;
    }
    while (x->parent && x->parent->child[RIGHT] == x) x = x->parent;
    return x->parent;
}

static void delete(Tree *tree, int key) {
    Node *x = lower_bound(tree, key);
    if (!x || x->key != key) return;
    if (x->child[LEFT] && x->child[RIGHT]) {
        Node *y = successor(x);
        x->key = y->key;
        x = y;
    }
    transplant(tree, x, x->child[LEFT] ? x->child[LEFT] : x->child[RIGHT]);
    tree->size--;
    rebalance(tree, x->parent);
    free(x);
}

int main(int argc, char **argv) {
    int n = size_argument(argc, argv);
    Tree tree = {0};
    long seed = 1, sum = 0;
    for (int i = 0; i < n; i++) {
        int action = random_below(&seed, 10), key = random_below(&seed, n / 20 + 100);
        if (action < 5) {
            insert(&tree, key);
        } else if (action < 8) {
            delete(&tree, key);
        } else {
            Node *x = lower_bound(&tree, key);
            for (int k = 0; k < 8 && x; k++, x = successor(x)) sum = mix(sum, x->key);
        }
    }
    printf("(%d, %d, %ld)\n", tree.size, height(tree.root), sum);
}
