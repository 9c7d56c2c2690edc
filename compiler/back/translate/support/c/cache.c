// The cache table, by which a term that the policy covers exists only once.
// These definitions take the place of those with the same names in the files before.

#pragma once

#include <string.h>

#include "equality.c"

static const bool CACHE_ALL = false;

static const char *const CACHED_NAMES[] = {NULL};

static const size_t CACHED_DEPTH = SIZE_MAX;

static const size_t CACHED_ARITY = SIZE_MAX;

// The depth of a term that the policy does not cover.
#define NOT_COVERED SIZE_MAX

// What the cache knows of a node. The node's mark is one more than its place among the records.
typedef struct {
    uint64_t hash, epoch;
    size_t depth;  // Known only during that epoch.
    term chain;    // The next node in its bucket.
    term twin;     // What stands for a node of an input.
    bool filed, has_parent;
} record_t;

// A replacement that may change what is known of a node's ancestors starts a new epoch.
static _Thread_local struct {
    buffer_t records;
    term *buckets;
    size_t capacity, filed;
    uint64_t epoch;
} cache_table;

static void free_terms(void) {
    free_buffer(&cache_table.records);
    memset(&cache_table, 0, sizeof cache_table);
    free_region();
}

// The pointer is good until another node gets a record.
static record_t *record_of(term t) {
    if (t->mark == 0) {
        if (BUFFER_COUNT(cache_table.records, record_t) == UINT32_MAX) out_of_memory(region.used);
        BUFFER_PUSH(cache_table.records, record_t) = (record_t){.epoch = UINT64_MAX};
        t->mark = (uint32_t)BUFFER_COUNT(cache_table.records, record_t);
    }
    return &BUFFER_ITEMS(cache_table.records, record_t)[t->mark - 1];
}

// Whether the policy covers a node if its children allow.
static bool is_admitted(term t) {
#ifdef BEYOND_CORE
    if (is_hidden(t->symbol)) return false;
#endif
    bool listed = CACHE_ALL;
    for (const char *const *name = CACHED_NAMES; !listed && *name; name++)
        listed = strlen(*name) == t->symbol->size && memcmp(*name, t->symbol->name, t->symbol->size) == 0;
    size_t most = CACHED_ARITY;
    return listed && t->length <= most;
}

static inline bool depth_is_known(term t) { return t->mark && record_of(t)->epoch == cache_table.epoch; }

static void note_depth(term t, size_t depth) {
    record_t *record = record_of(t);
    record->epoch = cache_table.epoch;
    record->depth = depth;
    record->has_parent = false;
}

// The depth of a node whose children are all known to be covered.
static size_t depth_from_children(term t) {
    size_t deepest = 0, most = CACHED_DEPTH;
    for (size_t i = 0; i < t->length; i++)
        if (!is_constant(t->child[i]) && record_of(t->child[i])->depth > deepest)
            deepest = record_of(t->child[i])->depth;
    return deepest < most ? deepest + 1 : NOT_COVERED;
}

// Whether the policy covers a node's term as it is now. Each node counts as not covered while the walk
// is inside it, which settles cycles, and lets the walk stop at the first that is not.
static bool is_covered(term root) {
    if (depth_is_known(root)) return record_of(root)->depth != NOT_COVERED;
    if (!is_admitted(root)) return false;
    size_t base = region.path.size, depth = NOT_COVERED;
    for (enter_node(root, NULL); region.path.size > base;) {
        frame_t *frame = innermost_frame();
        if (frame->next == frame->node->length) {
            depth = depth_from_children(frame->node);
            // A root that was just built gets no record here, since it may be thrown away.
            if (frame->node->mark) record_of(frame->node)->depth = depth;
            leave_node();
            if (depth == NOT_COVERED) break;
            continue;
        }
        term t = frame->node->child[frame->next++];
        if (is_constant(t)) continue;
        bool known = depth_is_known(t);
        depth = NOT_COVERED;
        if (!known && !is_admitted(t)) break;
        if (!known) note_depth(t, NOT_COVERED);
        record_of(t)->has_parent = true;
        if (!known) enter_node(t, NULL);
        else if (record_of(t)->depth == NOT_COVERED) break;
    }
    region.path.size = base;
    if (root->mark && !depth_is_known(root)) note_depth(root, depth);
    return depth != NOT_COVERED;
}

// A child's share of a node's hash. The shares are added, so that a replacement can change just one.
static uint64_t child_hash(term t, size_t i) {
    uint64_t hash = (uintptr_t)t;
    if (is_pointer(t) && is_constant(t)) {
        contents_t box = *contents_of(t);
        hash = t->symbol == &TOP_BOX ? (uintptr_t)box.data + box.size : hash_bytes(box.data, box.size);
    }
    hash = (hash ^ (i + 1) * 0xD6E8FEB86659FD93) * 0x9E3779B97F4A7C15;
    hash = (hash ^ hash >> 32) * 0x9E3779B97F4A7C15;
    return hash ^ hash >> 32;
}

static bool same_children(term a, term b) {
    if (!same_top(a, b)) return false;
    for (size_t i = 0; i < a->length; i++)
        if (!same_node(a->child[i], b->child[i])) return false;
    return true;
}

// The link to the filed node with the symbol and children of t, or the empty link where it would be.
static term *table_link(term t, uint64_t hash) {
    term *link = &cache_table.buckets[hash & (cache_table.capacity - 1)];
    while (*link && *link != t && !(record_of(*link)->hash == hash && same_children(*link, t)))
        link = &record_of(*link)->chain;
    return link;
}

static void link_node(term t, uint64_t hash) {
    record_t *record = record_of(t);
    term *bucket = &cache_table.buckets[hash & (cache_table.capacity - 1)];
    record->hash = hash;
    record->filed = true;
    record->chain = *bucket;
    *bucket = t;
    cache_table.filed++;
}

static void unlink_node(term *link) {
    record_t *record = record_of(*link);
    record->filed = false;
    *link = record->chain;
    cache_table.filed--;
}

static SLOW_PATH void grow_table(void) {
    term *old = cache_table.buckets;
    size_t before = cache_table.capacity, after = before ? before * 2 : 256;
    cache_table.buckets = memset(region_allocate(after * sizeof(term)), 0, after * sizeof(term));
    cache_table.capacity = after;
    cache_table.filed = 0;
    for (size_t i = 0; i < before; i++)
        for (term t = old[i], next; t; t = next) {
            next = record_of(t)->chain;
            link_node(t, record_of(t)->hash);
        }
}

// The node that building t yields, where t was just built outside the table.
static term cached(term t) {
    if (is_constant(t) || !is_covered(t)) return t;
    if (cache_table.filed == cache_table.capacity) grow_table();
    uint64_t hash = (uintptr_t)t->symbol;
    for (size_t i = 0; i < t->length; i++) hash += child_hash(t->child[i], i);
    term found = *table_link(t, hash);
    if (!found) link_node(t, hash);
    else if (!t->mark && (char *)(t->child + t->length) == region.next) region.next = (char *)t;
    return found ? found : t;
}

// The same for a whole graph, from its leaves up.
static term cached_graph(term root) {
    if (is_constant(root)) return root;
    record_of(root)->twin = root;
    for (enter_node(root, NULL); region.path.size > 0;) {
        frame_t *frame = innermost_frame();
        term t = frame->node, *child = t->child + frame->next;
        if (frame->next == t->length) {
            leave_node();
            term twin = cached(t);
            record_of(t)->twin = twin;
        } else if (is_constant(*child) || record_of(*child)->twin) {
            if (!is_constant(*child)) *child = record_of(*child)->twin;
            frame->next++;
        } else {
            record_of(*child)->twin = *child;
            enter_node(*child, NULL);
        }
    }
    cache_table.epoch++;  // Some depths were worked out from children that have since given way to twins.
    return record_of(root)->twin;
}

// Replaces a child, counted from 0, and files the node under its new children.
static void replace_and_refile(term t, size_t i, term v) {
    term old = t->child[i];
    if (same_node(old, v)) return;
    record_t *record = record_of(t);
    bool filed = record->filed;
    if (filed) unlink_node(table_link(t, record->hash));
    t->child[i] = v;
    if (filed) {
        uint64_t hash = record->hash - child_hash(old, i) + child_hash(v, i);
        term *ousted = table_link(t, hash);
        if (*ousted) unlink_node(ousted);
        link_node(t, hash);
    }
    if (!depth_is_known(t) || (is_constant(old) && is_constant(v))) return;
    if (record->has_parent) cache_table.epoch++;
    else record->epoch = UINT64_MAX;
}

static inline void put_index(term t, int64_t i, term v) {
    if (!LIKELY(has_child(t, i))) return;
    if (t->mark) replace_and_refile(t, (size_t)i - 1, v);
    else t->child[i - 1] = v;
}

static inline void put(term t, term i, term v) {
    if (LIKELY(is_small(i))) put_index(t, int_of(i), v);
}

static term d_replace(term i, term u, term t) {
    if (!is_small(i) || !has_child(t, int_of(i))) return ERROR;
    put(t, i, u);
    return t;
}

static term replace(term i, term u, term t) { return cached(d_replace(i, u, duplicate_node(t))); }

static term copy(term t) {
    if (is_constant(t)) return t;
    if (is_admitted(t)) record_of(t);  // So that the answer is kept.
    return is_covered(t) ? t : duplicate_node(t);
}

static term afresh(term t) { return rebuild_term(t, cached); }
