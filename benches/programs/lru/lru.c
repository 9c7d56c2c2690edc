// A least-recently-used cache of 4096 entries: a circular doubly linked list, indexed by a chained hash
// table. Requests n random keys out of 8192, and prints the sum of the times at which the hits were stored.

#include "../support.h"

enum { CAPACITY = 4096, BUCKETS = 4093, KEYS = 8192 };

typedef struct Entry {
    int key, value;
    struct Entry *newer, *older, *chain;
} Entry;

static void unlink_entry(Entry *e) {
    e->newer->older = e->older;
    e->older->newer = e->newer;
}

static void link_newest(Entry *head, Entry *e) {
    e->newer = head;
    e->older = head->older;
    head->older->newer = e;
    head->older = e;
}

static Entry *find(Entry **buckets, int key) {
    Entry *e = buckets[key % BUCKETS];
    while (e && e->key != key) e = e->chain;
    return e;
}

static void evict_oldest(Entry *head, Entry **buckets) {
    Entry *e = head->newer;
    head->newer = e->newer;
    e->newer->older = head;
    Entry **link = &buckets[e->key % BUCKETS];
    while (*link != e) link = &(*link)->chain;
    *link = e->chain;
    free(e);
}

static void add(Entry *head, Entry **buckets, int key, int value) {
    Entry *e = checked(malloc(sizeof *e));
    *e = (Entry){.key = key, .value = value, .chain = buckets[key % BUCKETS]};
    buckets[key % BUCKETS] = e;
    link_newest(head, e);
}

int main(int argc, char **argv) {
    int n = size_argument(argc, argv), size = 0;
    static Entry head = {.newer = &head, .older = &head}, *buckets[BUCKETS];
    long seed = 1, sum = 0;
    for (int time = 1; time <= n; time++) {
        seed = next(seed);
        int key = seed % KEYS;
        Entry *e = find(buckets, key);
        if (e) {
            unlink_entry(e);
            link_newest(&head, e);
            sum += e->value;
        } else {
            if (size == CAPACITY) evict_oldest(&head, buckets);
            else size++;
            add(&head, buckets, key, time);
        }
    }
    printf("%ld\n", sum);
}
