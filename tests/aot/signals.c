/* Hosts that use signals in ordinary ways. The argument chooses one. */
#include "signals.h"

#include <assert.h>
#include <dirent.h>
#include <float.h>
#include <math.h>
#include <pthread.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/time.h>
#include <sys/wait.h>
#include <unistd.h>

typedef itgl_status (*procedure)(itgl_context *, itgl_term, itgl_term *);

static const itgl_limits SHORT = {.max_stack = 1 << 20, .timeout = 0.02};
static const itgl_limits LONG = {.max_stack = 1 << 20, .timeout = 1000};

/* What the program's `extern` function does. */
static void (*inside_call)(void);

int64_t hook(int64_t x) {
    inside_call();
    return x;
}

static itgl_status call(procedure callee, int64_t argument, itgl_limits limits) {
    itgl_context *context;
    itgl_term term, result;
    assert(itgl_open(&signals_program, &limits, &context) == ITGL_OK);
    assert(itgl_int(context, argument, &term) == ITGL_OK);
    itgl_status status = callee(context, term, &result);
    itgl_close(context);
    return status;
}

static void blocked(void) {
    sigset_t all;
    sigfillset(&all);
    pthread_sigmask(SIG_BLOCK, &all, NULL);
    procedure endless[] = {signals_spin, signals_idle, signals_ping, signals_branch,
                           signals_allocate, signals_scan, signals_pace, signals_widen};
    for (size_t i = 0; i < sizeof endless / sizeof *endless; i++) {
        assert(call(endless[i], 1, SHORT) == ITGL_TIME);
    }
    assert(call(signals_runaway, 1, LONG) == ITGL_STACK);

    sigset_t pending, mask;
    sigpending(&pending);
    pthread_sigmask(SIG_BLOCK, NULL, &mask);
    for (int number = 1; number < 32; number++) assert(!sigismember(&pending, number));
    assert(sigismember(&mask, SIGSEGV) && sigismember(&mask, SIGURG));
}

/* The signals that a thread blocks, as bits. */
static unsigned long long mask_of(const char *thread) {
    char path[300], line[200];
    unsigned long long mask = 0;
    snprintf(path, sizeof path, "/proc/self/task/%s/status", thread);
    FILE *status = fopen(path, "r");
    assert(status);
    while (fgets(line, sizeof line, status)) sscanf(line, "SigBlk: %llx", &mask);
    fclose(status);
    return mask;
}

static struct sigaction actions_before[32];

static void find_nothing_changed(void) {
    for (int number = 1; number < 32; number++) {
        struct sigaction action;
        sigaction(number, NULL, &action);
        assert(action.sa_handler == actions_before[number].sa_handler);
    }
    stack_t stack;
    sigaltstack(NULL, &stack);
    assert(stack.ss_flags & SS_DISABLE);

    /* The one other thread is the watchdog. */
    const unsigned long long blockable = 0x7fffffff & ~(1 << (SIGKILL - 1)) & ~(1 << (SIGSTOP - 1));
    int others = 0;
    DIR *threads = opendir("/proc/self/task");
    for (struct dirent *entry; (entry = readdir(threads));) {
        int thread = atoi(entry->d_name);
        if (thread == 0 || thread == getpid()) continue;
        assert((mask_of(entry->d_name) & blockable) == blockable);
        others++;
    }
    closedir(threads);
    assert(others == 1);
}

static void untouched(void) {
    for (int number = 1; number < 32; number++) sigaction(number, NULL, &actions_before[number]);
    inside_call = find_nothing_changed;
    assert(call(signals_visit, 1, LONG) == ITGL_OK);
}

static volatile sig_atomic_t ticks;

/* A handler with a large frame, on whatever stack the thread is using. */
static void tick(int number) {
    volatile char frame[400 << 10];
    for (size_t i = 0; i < sizeof frame; i += 4096) frame[i] = (char)number;
    ticks++;
}

static void set_handlers(void) {
    signal(SIGURG, tick);
    signal(SIGSEGV, tick);
}

static void late(void) {
    inside_call = set_handlers;
    assert(call(signals_visit_and_spin, 1, SHORT) == ITGL_TIME);
    assert(call(signals_visit_and_run_away, 1, LONG) == ITGL_STACK);
    assert(ticks == 0 && signal(SIGURG, SIG_DFL) == tick && signal(SIGSEGV, SIG_DFL) == tick);
}

static void report_once(int number) {
    if (ticks++ > 0) _exit(number);
}

static void fault(void) {
    int *volatile nowhere = NULL;
    *nowhere = 1;
}

static void one_shot(void) {
    pid_t child = fork();
    if (child == 0) {
        sigaction(SIGSEGV, &(struct sigaction){.sa_handler = report_once, .sa_flags = SA_RESETHAND}, NULL);
        inside_call = fault;
        call(signals_visit, 1, LONG);
        _exit(0);
    }
    int status;
    waitpid(child, &status, 0);
    assert(WIFSIGNALED(status) && WTERMSIG(status) == SIGSEGV);
}

static void timer(void) {
    signal(SIGALRM, tick);
    setitimer(ITIMER_REAL, &(struct itimerval){{0, 200}, {0, 200}}, NULL);
    itgl_context *context;
    itgl_term one, result;
    assert(itgl_open(&signals_program, &(itgl_limits){.max_stack = 64 << 10}, &context) == ITGL_OK);
    assert(itgl_int(context, 1, &one) == ITGL_OK);
    while (ticks < 1000) assert(signals_runaway(context, one, &result) == ITGL_STACK);
    itgl_close(context);
}

static void nap(void) {
    assert(usleep(100000) == 0);
}

static void sleep_past_the_limit(void) {
    inside_call = nap;
    assert(call(signals_visit_and_spin, 1, SHORT) == ITGL_TIME);
}

static pid_t forked;

static void split(void) {
    forked = fork();
}

/* Ends the child of a fork, and checks in the parent that it ended well. */
static void rejoin(void) {
    if (forked == 0) _exit(0);
    int status;
    assert(waitpid(forked, &status, 0) == forked && status == 0);
}

static void forks(void) {
    assert(call(signals_spin, 1, SHORT) == ITGL_TIME);
    split();
    assert(call(signals_spin, 1, SHORT) == ITGL_TIME);
    rejoin();

    inside_call = split;
    assert(call(signals_visit, 1, LONG) == ITGL_OK);
    rejoin();
    assert(call(signals_visit_and_spin, 1, (itgl_limits){.timeout = 0.3}) == ITGL_TIME);
    rejoin();
}

static void extremes(void) {
    size_t sizes[] = {SIZE_MAX, SIZE_MAX - 15, SIZE_MAX - (1 << 20), SIZE_MAX / 2 + 1, (size_t)1 << 47};
    for (size_t i = 0; i < sizeof sizes / sizeof *sizes; i++) {
        itgl_limits limits = {.max_memory = sizes[i], .max_stack = sizes[i]};
        assert(call(signals_deep, 100000, limits) == ITGL_OK);
    }
    double unlimited[] = {INFINITY, DBL_MAX, 1.8e19, 9.3e18, 1e15, NAN, -1};
    for (size_t i = 0; i < sizeof unlimited / sizeof *unlimited; i++) {
        assert(call(signals_deep, 100000, (itgl_limits){.timeout = unlimited[i]}) == ITGL_OK);
    }
    assert(call(signals_spin, 1, (itgl_limits){.timeout = DBL_MIN}) == ITGL_TIME);
    assert(call(signals_runaway, 1, (itgl_limits){.max_stack = 1}) == ITGL_STACK);

    /* Contexts with no limit must leave address space for each other. */
    itgl_context *contexts[60];
    for (int i = 0; i < 60; i++) {
        itgl_limits limits = {.max_memory = SIZE_MAX, .max_stack = SIZE_MAX};
        assert(itgl_open(&signals_program, &limits, &contexts[i]) == ITGL_OK);
    }
    for (int i = 0; i < 60; i++) itgl_close(contexts[i]);
}

int main(int count, char **arguments) {
    struct {
        const char *name;
        void (*run)(void);
    } hosts[] = {
        {"blocked", blocked}, {"untouched", untouched},        {"late", late},   {"one-shot", one_shot},
        {"timer", timer},     {"sleep", sleep_past_the_limit}, {"forks", forks}, {"extremes", extremes},
    };
    for (size_t i = 0; i < sizeof hosts / sizeof *hosts; i++) {
        if (count == 2 && strcmp(arguments[1], hosts[i].name) == 0) {
            hosts[i].run();
            return 0;
        }
    }
    return 2;
}
