// Memory and limits. Each thread has one region, in which nothing is freed until all of it is.

#pragma once

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "values.c"

// A growing array of any type. Both sizes are in bytes.
typedef struct {
    char *bytes;
    size_t size, capacity;
} buffer_t;

// The program's global variables. Each is NULL until it is assigned.
typedef struct {
    term none;
} globals_t;

// This thread's memory.
static _Thread_local struct {
    char *next, *end;                              // What is left of the newest chunk.
    void *chunks;                                  // Each starts with the address of the one before.
    size_t used;                                   // The bytes in chunks and buffers.
    buffer_t path, marks, terms, letters, digits;  // Scratch space.
    buffer_t operands;                             // The parts of a term that a table is building.
    term literals[64];
    void *names;
#ifdef BEYOND_CORE
    buffer_t parts, colours, new_symbols;  // More scratch space.
    buffer_t landmarks;                    // Of the strings that are not ASCII.
    term characters[128];                  // The strings of one byte.
    size_t most_letters;                   // Unless it is zero, the printer stops past this many.
    void (*escape)(void *reader);          // If it is set, it takes the place of refusing a text.
    globals_t globals;
#endif
} region;

static _Thread_local struct {
    size_t memory, stack;  // Zero until they are set or needed.
    void (*handler)(const char *message);
} run_limits;

static void free_buffer(buffer_t *buffer) {
    free(buffer->bytes);
    region.used -= buffer->capacity;
    *buffer = (buffer_t){0};
}

static void free_scratch(void) {
    buffer_t *buffers[] = {&region.path,    &region.marks,  &region.terms,
                           &region.letters, &region.digits, &region.operands};
    for (size_t i = 0; i < sizeof buffers / sizeof *buffers; i++) free_buffer(buffers[i]);
#ifdef BEYOND_CORE
    free_buffer(&region.parts);
    free_buffer(&region.colours);
    free_buffer(&region.new_symbols);
#endif
}

static void free_region(void) {
    free_scratch();
#ifdef BEYOND_CORE
    free_buffer(&region.landmarks);
#endif
    while (region.chunks) {
        void *chunk = region.chunks;
        region.chunks = *(void **)chunk;
        free(chunk);
    }
    memset(&region, 0, sizeof region);
}

static inline void free_terms(void) { free_region(); }

static _Noreturn void stop_run(int status, const char *message) {
    free_scratch();
    if (run_limits.handler) run_limits.handler(message);
    fflush(stdout);
    fprintf(stderr, "error: %s\n", message);
    exit(status);
}

static size_t physical_memory(void) {
    long pages = sysconf(_SC_PHYS_PAGES);
    return pages > 0 ? (size_t)pages * (size_t)sysconf(_SC_PAGESIZE) : (size_t)1 << 31;
}

static _Noreturn void out_of_memory(size_t bytes) {
    static _Thread_local char message[80];
    snprintf(message, sizeof message, "out of memory: the heap needs more than %zuM", bytes >> 20);
    stop_run(3, message);
}

// Stops unless this many more bytes are allowed. They are counted in a double, which cannot wrap round.
static void afford_bytes(double bytes) {
    if (!run_limits.memory) run_limits.memory = physical_memory() / 2;
    if (bytes + (double)region.used > (double)run_limits.memory) out_of_memory(run_limits.memory);
}

static void *resize_block(void *block, size_t from, size_t to) {
    afford_bytes((double)(to - from));
    block = realloc(block, to);
    if (!block) out_of_memory(region.used);
    region.used += to - from;
    return block;
}

enum { CACHE_LINE = 64, HUGE_PAGE = 2 << 20 };

// Huge pages make a large array quicker to fill, and to read at random.
static void ask_for_huge_pages(void *start, size_t size) {
#if defined(__linux__)
    // Its header would bring many names with it. 14 is MADV_HUGEPAGE.
    extern int madvise(void *, size_t, int);
    madvise(start, size, 14);
#else
    (void)start, (void)size;
#endif
}

// Chunks grow with the region, up to 4 MB. The children of the first node in each start a cache line.
static SLOW_PATH void add_chunk(size_t size) {
    size_t usual = region.used < 31 << 20 ? 4096 + region.used / 8 : 4 << 20;
    size_t start = CACHE_LINE - sizeof(struct term);
    size = start + size > usual ? start + size : usual;
    size_t unit = size < HUGE_PAGE ? CACHE_LINE : HUGE_PAGE;
    size = (size + unit - 1) & ~(unit - 1);
    afford_bytes((double)size);
    void **chunk = aligned_alloc(unit, size);
    if (!chunk) out_of_memory(region.used);
    if (unit == HUGE_PAGE) ask_for_huge_pages(chunk, size);
    *chunk = region.chunks;
    region.chunks = chunk;
    region.used += size;
    region.next = (char *)chunk + start;
    region.end = (char *)chunk + size;
}

static inline size_t whole_words(size_t size) { return (size + 7) & ~(size_t)7; }

static inline void *region_allocate(size_t size) {
    size = whole_words(size);
    if (!LIKELY(size <= (uintptr_t)region.end - (uintptr_t)region.next)) add_chunk(size);
    void *block = region.next;
    region.next += size;
    return block;
}

// Lengthens a buffer, which may move, and gives the new part.
static void *extend_buffer(buffer_t *buffer, size_t size) {
    if (!LIKELY(size < buffer->capacity - buffer->size)) {
        size_t capacity = buffer->capacity * 2 + size + 256;
        buffer->bytes = resize_block(buffer->bytes, buffer->capacity, capacity);
        buffer->capacity = capacity;
    }
    buffer->size += size;
    return buffer->bytes + buffer->size - size;
}

#define BUFFER_PUSH(buffer, type) (*(type *)extend_buffer(&(buffer), sizeof(type)))

#define BUFFER_ITEMS(buffer, type) ((type *)(buffer).bytes)

#define BUFFER_COUNT(buffer, type) ((buffer).size / sizeof(type))

// A node whose children are still to be set.
static inline term new_node(const symbol_t *symbol, size_t n) {
    if (n == 0) return CONSTANT(symbol);
    if (n > INT32_MAX) stop_run(3, "out of memory: a node cannot have 2^31 children");
    term t = region_allocate(sizeof *t + n * sizeof(term));
    t->symbol = symbol;
    t->length = (uint32_t)n;
    t->mark = 0;
    return t;
}

static inline term node_of(const symbol_t *symbol, size_t n, const term *children) {
    term t = new_node(symbol, n);
    for (size_t i = 0; i < n; i++) t->child[i] = children[i];
    return t;
}

static inline term listed_node(const symbol_t *symbol, const term *children) {
    size_t n = symbol->children;
    if (n == SIZED)
        for (n = 0; children[n];) n++;
    return node_of(symbol, n, children);
}

// The children end with NULL: counting them with sizeof would double the text at each level of nesting.
#define NODE(symbol, ...) listed_node(symbol, (const term[]){__VA_ARGS__, NULL})

static inline void *room_in(term box) { return contents_of(box) + 1; }

// A box with room for its bytes, which are still to be set.
static term new_box(const symbol_t *symbol, size_t size) {
    term box = region_allocate(sizeof *box + sizeof(contents_t) + size);
    *box = (struct term){symbol, 0, 0};
    *contents_of(box) = (contents_t){room_in(box), size};
    return box;
}

// A box for data that outlives the region. Recent ones are used again, so a loop takes no memory.
static term literal_box(const symbol_t *symbol, const void *data, size_t size) {
    term *recent = &region.literals[((uintptr_t)data + size) * 0x9E3779B97F4A7C15 >> 58];
    if (!*recent || contents_of(*recent)->data != data || contents_of(*recent)->size != size) {
        *recent = new_box(symbol, 0);
        *contents_of(*recent) = (contents_t){data, size};
    }
    return *recent;
}

// The lowest address that the stack may reach. The first check fails, and sets it.
static _Thread_local uintptr_t stack_floor = UINTPTR_MAX;

#if defined(__GNUC__)
#define STACK_ADDRESS ((uintptr_t)__builtin_frame_address(0))
#else
#define STACK_ADDRESS ((uintptr_t)&(char){0})
#endif

static SLOW_PATH void below_stack_floor(const char *procedure) {
    static _Thread_local char message[160];
    size_t allowed = run_limits.stack ? run_limits.stack : 6 << 20;
    if (stack_floor == UINTPTR_MAX) {
        stack_floor = STACK_ADDRESS > allowed ? STACK_ADDRESS - allowed : 0;
        return;
    }
    snprintf(message, sizeof message, "out of stack: the calls need more than %zuM, in `%s`", allowed >> 20,
             procedure);
    stop_run(3, message);
}

#define check_stack() (LIKELY(STACK_ADDRESS >= stack_floor) ? (void)0 : below_stack_floor(__func__))
