/* Tests of the C API, against two libraries that are built from api.itgl. */
#include <assert.h>
#include <pthread.h>
#include <setjmp.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>

#include "one.h"
#include "two.h"

#define OK(call) assert((call) == ITGL_OK)

static itgl_context *c;
static const itgl_limits limits = {16 << 20, 1 << 20, 0};

static itgl_term parse(itgl_context *context, const char *text) {
    itgl_term term;
    OK(itgl_parse(context, text, &term));
    return term;
}

static bool prints(itgl_context *context, itgl_term term, const char *expected) {
    const char *text;
    OK(itgl_print(context, term, &text));
    return strcmp(text, expected) == 0;
}

static void making_and_reading(void) {
    itgl_term t[6], node, child;
    OK(itgl_int(c, INT64_MIN, &t[0]));
    OK(itgl_float(c, 1e300, &t[1]));
    OK(itgl_bool(c, true, &t[2]));
    OK(itgl_string(c, "a\0b", 3, &t[3]));
    OK(itgl_node(c, "unheard of", NULL, 0, &t[4]));
    assert(itgl_node(c, "a`, `b", NULL, 0, &node) == ITGL_MISUSE);
    OK(itgl_array(c, t, 0, &t[5]));
    OK(itgl_node(c, "f", t, 6, &node));
    assert(prints(c, node, "f(-9223372036854775808, 1e300, true, \"a\\u{0}b\", `unheard of`, [])"));

    int64_t n;
    double x;
    bool truth;
    size_t size;
    const char *text;
    itgl_kind kind;
    itgl_kind kinds[] = {ITGL_INT, ITGL_FLOAT, ITGL_BOOL, ITGL_STRING, ITGL_CONSTANT, ITGL_CONSTANT};
    for (size_t i = 0; i < 6; i++) {
        OK(itgl_child(c, node, i + 1, &child));
        assert(itgl_kind_of(c, child, &kind) == ITGL_OK && kind == kinds[i]);
    }
    assert(itgl_kind_of(c, parse(c, "error"), &kind) == ITGL_OK && kind == ITGL_ERROR);
    assert(itgl_to_int(c, t[0], &n) == ITGL_OK && n == INT64_MIN);
    assert(itgl_to_float(c, t[1], &x) == ITGL_OK && x == 1e300);
    assert(itgl_to_bool(c, t[2], &truth) == ITGL_OK && truth);
    assert(itgl_to_string(c, t[3], &text, &size) == ITGL_OK && size == 3 && memcmp(text, "a\0b", 4) == 0);
    assert(itgl_name(c, node, &text) == ITGL_OK && strcmp(text, "f") == 0);
    assert(itgl_arity(c, node, &size) == ITGL_OK && size == 6);

    itgl_term ring = parse(c, "cons(1, nil)");
    OK(itgl_replace(c, ring, 2, ring));
    assert(prints(c, ring, "X1 where X1 = cons(1, X1)"));
    OK(one_many(c, t[2], t[2], t[2], t[2], t[2], t[2], t[1], t[5], &node));
    assert(prints(c, node, "[[], 1e300, true, true, true, true, true, true]"));
}

static void collections(void) {
    itgl_term keys[] = {parse(c, "[1]"), parse(c, "2"), parse(c, "[1]")};
    itgl_term values[] = {parse(c, "7"), parse(c, "8"), parse(c, "9")};
    itgl_term list, set, map, term, array;
    itgl_kind kind;
    size_t size;
    int64_t numbers[3];
    OK(itgl_list(c, values, 3, &list));
    OK(itgl_set(c, keys, 3, &set));
    OK(itgl_map(c, keys, values, 3, &map));
    assert(prints(c, set, "set.of([[1], 2])") && prints(c, map, "map.of([([1], 9), (2, 8)])"));
    assert(itgl_kind_of(c, list, &kind) == ITGL_OK && kind == ITGL_LIST);
    assert(itgl_kind_of(c, set, &kind) == ITGL_OK && kind == ITGL_SET);
    assert(itgl_kind_of(c, map, &kind) == ITGL_OK && kind == ITGL_MAP);
    assert(itgl_arity(c, map, &size) == ITGL_OK && size == 2);

    OK(itgl_replace(c, list, 1, keys[1]));
    assert(itgl_to_ints(c, list, numbers, 3) == ITGL_OK && numbers[0] == 2 && numbers[2] == 9);
    assert(itgl_lookup(c, map, keys[0], &term) == ITGL_OK && prints(c, term, "9"));
    assert(itgl_lookup(c, map, list, &term) == ITGL_MISMATCH && itgl_lookup(c, set, list, &term) == ITGL_MISMATCH);
    assert(itgl_child(c, set, 1, &term) == ITGL_MISMATCH && itgl_to_ints(c, map, numbers, 2) == ITGL_MISMATCH);
    assert(itgl_elements(c, map, &array) == ITGL_OK && prints(c, array, "[([1], 9), (2, 8)]"));
    assert(itgl_elements(c, array, &term) == ITGL_MISMATCH);

    /* Neither the key that went in nor the one that came out is the set's own. */
    OK(itgl_elements(c, set, &array));
    OK(itgl_child(c, array, 1, &term));
    OK(itgl_replace(c, term, 1, list));
    OK(itgl_replace(c, keys[0], 1, list));
    assert(prints(c, set, "set.of([[1], 2])"));
    assert(itgl_list(c, NULL, 0, &term) == ITGL_OK && prints(c, term, "list.of([])"));
}

static void bulk_arrays_survive_collection(void) {
    enum { N = 100000 };
    static int64_t ints[N], ints_back[N];
    static double floats[N], floats_back[N];
    for (int i = 0; i < N; i++) ints[i] = i % 2 ? INT64_MAX - i : i, floats[i] = i % 2 ? 1e100 * i : i;
    itgl_term a, b, small = parse(c, "label(\"text\")"), result;
    OK(itgl_int_array(c, ints, N, &a));
    OK(itgl_float_array(c, floats, N, &b));
    OK(one_churn(c, parse(c, "5000000"), &result));
    OK(itgl_to_ints(c, a, ints_back, N));
    OK(itgl_to_floats(c, b, floats_back, N));
    assert(memcmp(ints, ints_back, sizeof ints) == 0 && memcmp(floats, floats_back, sizeof floats) == 0);
    assert(prints(c, small, "label(\"text\")"));
    assert(itgl_to_ints(c, a, ints_back, N - 1) == ITGL_MISMATCH && itgl_to_ints(c, b, ints_back, N) == ITGL_MISMATCH);
    OK(itgl_release(c, a));
    OK(itgl_release(c, b));
}

int64_t reenter(itgl_term x) {
    itgl_term result;
    return itgl_current() == c ? (int64_t)one_same(c, x, &result) : -1;
}

static void *on_another_thread(void *unused) {
    itgl_context *own;
    itgl_term term;
    assert(itgl_int(c, 1, &term) == ITGL_MISUSE);
    OK(itgl_open(&one_program, &limits, &own));
    for (int i = 0; i < 20; i++) assert(one_deep(own, parse(own, "1"), &term) == ITGL_STACK);
    itgl_close(own);
    return unused;
}

static void misuse(void) {
    itgl_term term = parse(c, "f(1, 2, 3, 4, 5, 6)"), other;
    int64_t n;
    assert(itgl_to_int(c, term, &n) == ITGL_MISMATCH && strstr(itgl_message(c), "is not an integer"));
    assert(itgl_child(c, term, 0, &other) == ITGL_MISMATCH && itgl_replace(c, term, 7, term) == ITGL_MISMATCH);
    assert(itgl_parse(c, "g(h(1),", &other) == ITGL_SYNTAX && strncmp(itgl_message(c), "1:", 2) == 0);
    assert(prints(c, parse(c, "h(1, 2)"), "h(1, 2)"));
    assert(itgl_string(c, "\xff", 1, &other) == ITGL_SYNTAX);
    assert(itgl_parse(c, NULL, &other) == ITGL_MISUSE && itgl_int(c, 1, NULL) == ITGL_MISUSE);
    assert(itgl_int(NULL, 1, &other) == ITGL_MISUSE && one_same(c, 0, &other) == ITGL_MISUSE);
    assert(two_same(c, term, &other) == ITGL_MISUSE);
    OK(one_reenter(c, term, &other));
    assert(itgl_to_int(c, other, &n) == ITGL_OK && n == ITGL_MISUSE && itgl_current() == NULL);
    OK(itgl_release(c, term));
    OK(itgl_int(c, 1, &other));
    assert(itgl_release(c, term) == ITGL_MISUSE && one_same(c, term, &other) == ITGL_MISUSE);

    pthread_t threads[2];
    for (int i = 0; i < 2; i++) assert(pthread_create(&threads[i], NULL, on_another_thread, NULL) == 0);
    for (int i = 0; i < 2; i++) pthread_join(threads[i], NULL);
}

static sigjmp_buf recovery;

static void on_fault(int signal) {
    siglongjmp(recovery, signal);
}

static void limits_leave_the_host_as_it_was(void) {
    itgl_term one = parse(c, "[1]"), result;
    itgl_context *timed;
    OK(itgl_open(&one_program, &(itgl_limits){.timeout = 0.05}, &timed));
    signal(SIGSEGV, on_fault);
    for (int i = 0; i < 3; i++) {
        assert(one_deep(c, one, &result) == ITGL_STACK && one_grow(c, one, &result) == ITGL_MEMORY);
        assert(one_spin(timed, &result) == ITGL_TIME);
        assert(one_churn(c, parse(c, "2"), &result) == ITGL_OK && prints(c, result, "cons(2, cons(1, nil))"));
    }
    itgl_close(timed);
    volatile char *forbidden = mmap(NULL, 1, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (sigsetjmp(recovery, 1) == 0) assert(*forbidden && !"the host's own handler runs");
    assert(signal(SIGSEGV, SIG_DFL) == on_fault);
}

static void two_programs(void) {
    itgl_context *cached;
    itgl_term result;
    OK(itgl_open(&two_program, NULL, &cached));
    OK(two_pairs(cached, parse(cached, "pair(1, 1)"), parse(cached, "1"), &result));
    assert(prints(cached, result, "true"));
    OK(one_pairs(c, parse(c, "pair(1, 1)"), parse(c, "1"), &result));
    assert(prints(c, result, "false"));
    itgl_close(cached);
}

int main(void) {
    itgl_term result;
    OK(itgl_open(&one_program, &limits, &c));
    making_and_reading();
    collections();
    bulk_arrays_survive_collection();
    misuse();
    limits_leave_the_host_as_it_was();
    two_programs();
    OK(one_say(c, parse(c, "\"hello\""), &result));
    itgl_close(c);
    puts("all hold");
    return 0;
}
