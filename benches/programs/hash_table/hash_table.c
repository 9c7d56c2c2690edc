// A hash table with linear probing that grows when half full; key 0 marks an empty slot. Inserts n
// random keys, looks up those and 3n absent ones, and prints the sum of the values found.

#include "../support.h"

typedef struct {
    int count, capacity, *keys, *values;
} Table;

static Table new_table(int capacity) {
    int *keys = checked(calloc(capacity, sizeof(int)));
    int *values = checked(calloc(capacity, sizeof(int)));
    return (Table){0, capacity, keys, values};
}

static void free_table(Table *table) {
    free(table->keys);
    free(table->values);
}

static int find_slot(const Table *table, int key) {
    int i = key % table->capacity;
    while (table->keys[i] != 0 && table->keys[i] != key) i = i + 1 == table->capacity ? 0 : i + 1;
    return i;
}

static void grow(Table *table) {
    Table larger = new_table(2 * table->capacity + 1);
    larger.count = table->count;
    for (int i = 0; i < table->capacity; i++) {
        if (table->keys[i] == 0) continue;
        int j = find_slot(&larger, table->keys[i]);
        larger.keys[j] = table->keys[i];
        larger.values[j] = table->values[i];
    }
    free_table(table);
    *table = larger;
}

static void put(Table *table, int key, int value) {
    if (2 * table->count >= table->capacity) grow(table);
    int i = find_slot(table, key);
    if (table->keys[i] == 0) {
        table->keys[i] = key;
        table->count++;
    }
    table->values[i] = value;
}

static int get(const Table *table, int key) {
    int i = find_slot(table, key);
    return table->keys[i] == key ? table->values[i] : 0;
}

int main(int argc, char **argv) {
    int n = size_argument(argc, argv);
    Table table = new_table(7);
    long key = 1, sum = 0;
    for (int i = 1; i <= n; i++) {
        key = next(key);
        put(&table, key, i);
    }
    key = 1;
    for (int i = 1; i <= 4 * n; i++) {
        key = next(key);
        sum += get(&table, key);
    }
    printf("%ld\n", sum);
    free_table(&table);
}
