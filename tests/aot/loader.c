/* A host that loads two copies of a library, each with a runtime of its own, and calls them on two threads. */
#include "signals.h"

#include <assert.h>
#include <dlfcn.h>
#include <pthread.h>
#include <semaphore.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdlib.h>

#define FIND(library, name) ((__typeof__(name) *)dlsym(library, #name))

/* A call on a thread of its own, which waits inside `hook` until it is finished. */
struct call {
    void *library;
    pthread_t thread;
    sem_t entered, released;
};

static _Thread_local struct call *current;

int64_t hook(int64_t x) {
    sem_post(&current->entered);
    while (sem_wait(&current->released) != 0) {}
    return x;
}

static void *run_away(void *call) {
    current = call;
    void *library = current->library;
    itgl_context *context;
    itgl_term one, result;
    itgl_limits limits = {.max_stack = 1 << 20, .timeout = 1000};
    assert(FIND(library, itgl_open)(FIND(library, signals_program), &limits, &context) == ITGL_OK);
    assert(FIND(library, itgl_int)(context, 1, &one) == ITGL_OK);
    assert(FIND(library, signals_visit_and_run_away)(context, one, &result) == ITGL_STACK);
    FIND(library, itgl_close)(context);
    return NULL;
}

static void start(struct call *call, const char *path) {
    call->library = dlopen(path, RTLD_NOW);
    assert(call->library);
    sem_init(&call->entered, 0, 0);
    sem_init(&call->released, 0, 0);
    assert(pthread_create(&call->thread, NULL, run_away, call) == 0);
    while (sem_wait(&call->entered) != 0) {}
}

static void finish(struct call *call) {
    sem_post(&call->released);
    pthread_join(call->thread, NULL);
    dlclose(call->library);
}

static atomic_bool signalled;

static void note(int number) {
    signalled = number == SIGURG;
}

static void *allocate(void *started) {
    for (long round = 0; !signalled; round++) {
        void *volatile memory = malloc(5000);
        free(memory);
        if (round == 0) sem_post(started);
    }
    return NULL;
}

/* A handler that touched a loaded library's thread-local variables would call malloc inside malloc. */
static void signal_threads_in_malloc(void) {
    for (int i = 0; i < 50; i++) {
        pthread_t thread;
        sem_t started;
        sem_init(&started, 0, 0);
        signalled = false;
        assert(pthread_create(&thread, NULL, allocate, &started) == 0);
        sem_wait(&started);
        pthread_kill(thread, SIGURG);
        pthread_join(thread, NULL);
    }
}

int main(void) {
    signal(SIGURG, note);
    struct call first, second;
    /* The calls overlap and do not nest, in one order and then in the other. */
    const char *paths[] = {"./one.so", "./two.so"};
    for (int i = 0; i < 2; i++) {
        start(&first, paths[i]);
        start(&second, paths[1 - i]);
        signal_threads_in_malloc();
        finish(&first);
        finish(&second);
    }
    assert(signal(SIGURG, SIG_DFL) == note && signal(SIGSEGV, SIG_DFL) == SIG_DFL);
    return 0;
}
