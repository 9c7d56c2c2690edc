// Builds, sums and drops complete binary trees of depths n, n - 4, ..., with about 2^(n + 4) nodes in
// all at each depth, while one tree of depth n stays alive. Prints the sum of all their labels.

#include "../support.h"

typedef struct Node {
    struct Node *left, *right;
    int label;
} Node;

static Node *build(int depth, int label) {
    if (depth == 0) return NULL;
    Node *node = checked(malloc(sizeof *node));
    node->left = build(depth - 1, label + 1);
    node->right = build(depth - 1, label + 2);
    node->label = label;
    return node;
}

static long total(const Node *t) { return t ? total(t->left) + t->label + total(t->right) : 0; }

static void release(Node *t) {
    if (!t) return;
    release(t->left);
    release(t->right);
    free(t);
}

int main(int argc, char **argv) {
    int n = size_argument(argc, argv);
    Node *lasting = build(n, 0);
    long sum = 0;
    for (int depth = n; depth >= 4; depth -= 4) {
        for (int i = 1; i <= 1 << (n - depth + 4); i++) {
            Node *tree = build(depth, i % 100);
            sum += total(tree);
            release(tree);
        }
    }
    printf("%ld\n", sum + total(lasting));
    release(lasting);
}
