// A whole program: its command line, its results and its exit status.

#pragma once

#include <pthread.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "spelling.c"

static struct {
    void (*body)(void);
    char **arguments;
    size_t answers;
    const char *complaint;  // Set once a result has failed.
} this_run;

// Gives one input the value in NAME=TERM or NAME=@FILE.
static void read_input(const char *const *names, const char *argument) {
    const char *value = strchr(argument, '='), *start = argument + strspn(argument, " ?"), *end = value;
    if (!value) refuse_input("`--input %s` has no `=`; write NAME=TERM or NAME=@FILE", argument);
    if (encoding_fault(start, end)) refuse_input("the name of an input is not valid UTF-8");
    while (end > start && end[-1] == ' ') end--;
    name_t *name = normal_name(start, end);
    while (*names && strcmp(*names, name->bytes) != 0) names++;
    if (!*names) refuse_input("no entry term has an input `%s`; `--help` lists the inputs", name->bytes);
    if (name->input) refuse_input("the input `%s` is given twice", name->bytes);
    char origin[128];
    snprintf(origin, sizeof origin, "--input %.100s", name->bytes);
    value++;
#ifdef OPAQUE_TERMS
    name->input = *value == '@' ? read_data_file(value + 1) : read_data(origin, value, strlen(value));
#else
    name->input =
        cached_graph(*value == '@' ? read_data_file(value + 1) : read_data(origin, value, strlen(value)));
#endif
}

// The names end with NULL.
static void read_inputs(const char *const *names) {
    for (char **next = this_run.arguments; *next; next++) {
        if (strcmp(*next, "--help") == 0 || strcmp(*next, "-h") == 0) {
            printf("Usage: %s [--input NAME=TERM | --input NAME=@FILE]...\n\nInputs:",
                   this_run.arguments[-1]);
            while (*names) printf(" %s", *names++);
            puts("");
#ifdef SEEDED
            puts("--seed N starts the random numbers from that integer.");
#endif
            exit(0);
        }
        if (strncmp(*next, "--input=", 8) == 0) read_input(names, *next + 8);
        else if (strcmp(*next, "--input") != 0)
            refuse_input("`%s` is not an option; `--help` lists them", *next);
        else if (!*++next) refuse_input("`--input` needs a value");
        else read_input(names, *next);
    }
    for (; *names; names++)
        if (!find_name(*names, strlen(*names))->input)
            fprintf(stderr,
                    "warning: the input `%s` is `undefined`; give it a value with `--input %s=TERM`\n",
                    *names, *names);
}

// All entry terms share an input's nodes.
static term given(const char *name) {
    term t = find_name(name, strlen(name))->input;
    return t ? t : UNDEFINED;
}

// Says whether the result holds `error`. The first few are sent as soon as they are known.
static bool print_result(term t) {
    bool holds_error = append_term(t, stdout);
    end_line();
    if (this_run.answers++ < 100 && fflush(stdout) != 0) output_failed();
    return holds_error;
}

static void answer(term t) {
    print_result(t);
    if (t == ERROR) this_run.complaint = "a result is `error`";
}

static void answer_spread(term t) {
    if (print_result(t)) this_run.complaint = "a result holds `error`: no rule matched some call";
}

// A string is printed bare. An array starts with a message, and its length is the exit status.
static void answer_text(term t) {
    if (is_constant(t)) {
        print_term(t);
        return;
    }
    contents_t *message = contents_of(t->child[0]);
    fprintf(stderr, "error: %.*s\n", (int)message->size, (const char *)message->data);
    exit((int)length_of(t));
}

// What the generator of random numbers starts from.
static uint64_t first_seed;

static term given_seed(term unused) {
    (void)unused;
    return wide_integer(first_seed, false);
}

// Takes each --seed N out of the arguments.
static void read_seed(char **next) {
    char **kept = next;
    for (; *next; next++) {
        bool is_joined = strncmp(*next, "--seed=", 7) == 0;
        if (!is_joined && strcmp(*next, "--seed") != 0) {
            *kept++ = *next;
            continue;
        }
        const char *value = is_joined ? *next + 7 : *++next;
        if (!value) refuse_input("`--seed` needs a value");
        size_t size = strlen(value);
        term n = encoding_fault(value, value + size) ? ERROR : string_number(text(value, size));
        if (!is_integer(n)) refuse_input("`--seed`: a seed is an integer, like 42");
        digits_t whole = DIGITS_OF(n);
        uint64_t low = digit_at(whole, 1) << 32 | digit_at(whole, 0);
        first_seed = whole.negative ? -low : low;
    }
    *kept = NULL;
}

static void start_run(void (*body)(void), char **argv, bool takes_inputs) {
    this_run.body = body;
    this_run.arguments = argv[0] ? argv + 1 : argv;
#ifdef SEEDED
    read_seed(this_run.arguments);
#endif
    if (!takes_inputs && *this_run.arguments) stop_run(2, "this program takes no arguments");
    signal(SIGPIPE, SIG_IGN);
}

static _Noreturn void finish_run(void) {
    this_run.body();
    if (fflush(stdout) != 0) output_failed();
    if (this_run.complaint) stop_run(1, this_run.complaint);
    exit(0);
}

// Runs the entry terms and exits.
static _Noreturn void run(void (*body)(void), char **argv, bool takes_inputs) {
    start_run(body, argv, takes_inputs);
    finish_run();
}

static void *run_on_thread(void *stack_size) {
    run_limits.stack = *(size_t *)stack_size - (1 << 20);
    finish_run();
}

// Runs the entry terms and exits. The stack is a quarter of the memory, up to 2 GB, or as near as can be had.
static _Noreturn void run_deep(void (*body)(void), char **argv, bool takes_inputs) {
    start_run(body, argv, takes_inputs);
    size_t megabytes = physical_memory() >> 22;
    for (size_t size = (megabytes < 2048 ? megabytes : 2048) << 20; size >= 8 << 20;
         size = size >> 21 << 20) {
        pthread_attr_t attributes;
        pthread_t thread;
        if (pthread_attr_init(&attributes) != 0) break;
        if (pthread_attr_setstacksize(&attributes, size) == 0 &&
            pthread_create(&thread, &attributes, run_on_thread, &size) == 0)
            pthread_join(thread, NULL);
        pthread_attr_destroy(&attributes);
    }
    finish_run();
}
