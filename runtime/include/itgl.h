/* The C API of the itgl runtime.
 *
 * A context holds the heap of one program. It belongs to the thread that opened it; other threads
 * open their own. Terms live in that heap and move, so the host has handles to them. Each handle that
 * a function gives out keeps its term alive until it is released or the context is closed.
 *
 * A function that can fail gives a status, and writes its results only with ITGL_OK. The context is
 * still good after any failure. Children count from 1, as in ITGL. Text is UTF-8.
 *
 * The runtime installs no signal handler and sends no signal, so the limits hold whatever the host does
 * with signals. A handler of the host's may run on a procedure's stack, where it has 1 MB to use.
 * A call with a time limit starts one thread, which blocks all signals and ends with the call.
 */
#ifndef ITGL_H
#define ITGL_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct itgl_program itgl_program;
typedef struct itgl_context itgl_context;

/* A handle. Zero is never one. */
typedef uint64_t itgl_term;

typedef enum itgl_status {
    ITGL_OK = 0,
    ITGL_MEMORY = 1,   /* the heap reached its limit */
    ITGL_STACK = 2,    /* the stack reached its limit */
    ITGL_TIME = 3,     /* the call reached its limit */
    ITGL_MISMATCH = 4, /* the term is of another kind, does not fit, or has no such child */
    ITGL_SYNTAX = 5,   /* the text is no term, or is not UTF-8 */
    ITGL_MISUSE = 6,   /* a null pointer, a released handle, or another thread's or program's context */
    ITGL_OUTPUT = 7,   /* `print` could not write to standard output */
    ITGL_ASSERT = 8,   /* an `assert` of the program does not hold */
    ITGL_INPUT = 9     /* an `io` function could not read standard input or a file */
} itgl_status;

typedef enum itgl_kind {
    ITGL_INT = 0, /* of any size */
    ITGL_FLOAT = 1,
    ITGL_STRING = 2,
    ITGL_BOOL = 3,
    ITGL_UNDEFINED = 4,
    ITGL_ERROR = 5,    /* the value `error`; a procedure that gives it has still succeeded */
    ITGL_CONSTANT = 6, /* any other term with no children, such as `nil` and `[]` */
    ITGL_NODE = 7,
    ITGL_LIST = 8,
    ITGL_MAP = 9,  /* by term or by node */
    ITGL_SET = 10, /* likewise */
    ITGL_HEAP = 11,
    ITGL_PROCEDURE = 12
} itgl_kind;

/* Zero asks for the default: half of the memory, a quarter of it up to 2 GB, and no time limit.
 * SIZE_MAX asks for all the memory there is. A timeout that is not a positive, finite number is none.
 * An `extern` function is never interrupted: a call whose time is up stops when the function returns. */
typedef struct itgl_limits {
    size_t max_memory; /* bytes */
    size_t max_stack;  /* bytes; procedures run on a stack of their own */
    double timeout;    /* seconds, for each call of a procedure */
} itgl_limits;

/* Contexts. `limits` may be null. */
itgl_status itgl_open(const itgl_program *program, const itgl_limits *limits, itgl_context **context);
void itgl_close(itgl_context *context);
/* Says in words why the last call on the context failed. */
const char *itgl_message(itgl_context *context);
/* Inside an `extern` function, the context of its `term` arguments; elsewhere null. Those handles, and
 * all that the function makes, are released when it returns. It returns zero for `error`. */
itgl_context *itgl_current(void);

/* Making terms. */
itgl_status itgl_int(itgl_context *context, int64_t value, itgl_term *term);
itgl_status itgl_float(itgl_context *context, double value, itgl_term *term);
itgl_status itgl_bool(itgl_context *context, bool value, itgl_term *term);
itgl_status itgl_string(itgl_context *context, const char *text, size_t length, itgl_term *term);
/* name(children...), or the constant `name` if there are none. A name has one arity in a context,
 * and holds no backquote. */
itgl_status itgl_node(itgl_context *context, const char *name, const itgl_term *children, size_t count,
                      itgl_term *term);
itgl_status itgl_array(itgl_context *context, const itgl_term *children, size_t count, itgl_term *term);
itgl_status itgl_int_array(itgl_context *context, const int64_t *values, size_t count, itgl_term *term);
itgl_status itgl_float_array(itgl_context *context, const double *values, size_t count, itgl_term *term);
/* Collections. Keys are copied. One that comes again keeps its first place, and gets its last value. */
itgl_status itgl_list(itgl_context *context, const itgl_term *elements, size_t count, itgl_term *term);
itgl_status itgl_set(itgl_context *context, const itgl_term *elements, size_t count, itgl_term *term);
itgl_status itgl_map(itgl_context *context, const itgl_term *keys, const itgl_term *values, size_t count,
                     itgl_term *term);
/* Any term but a procedure, as it prints: "f(1, [a, 2.5])", "X where X = cons(1, X)",
 * "heap.of([(1, a)])". Nothing in it is evaluated. */
itgl_status itgl_parse(itgl_context *context, const char *text, itgl_term *term);
itgl_status itgl_release(itgl_context *context, itgl_term term);

/* Reading terms. Text belongs to the context, and lasts until the next call on it. */
itgl_status itgl_kind_of(itgl_context *context, itgl_term term, itgl_kind *kind);
itgl_status itgl_to_int(itgl_context *context, itgl_term term, int64_t *value);
/* An integer gives the nearest float. */
itgl_status itgl_to_float(itgl_context *context, itgl_term term, double *value);
itgl_status itgl_to_bool(itgl_context *context, itgl_term term, bool *value);
/* The text ends in a zero byte, and may hold others. `length` may be null. */
itgl_status itgl_to_string(itgl_context *context, itgl_term term, const char **text, size_t *length);
/* The symbol of a node or a constant: "array" for [1, 2], and "tuple" for (1, 2). For a collection it
 * is the function that it prints as, such as "list.of". */
itgl_status itgl_name(itgl_context *context, itgl_term term, const char **name);
/* The number of children, or of a collection's elements. */
itgl_status itgl_arity(itgl_context *context, itgl_term term, size_t *arity);
/* term[index]: a child, an element of a list, or the value of an integer key of a map. */
itgl_status itgl_child(itgl_context *context, itgl_term term, size_t index, itgl_term *child);
/* All the children, or all the elements of a list or a set, at once. `count` must be the arity. */
itgl_status itgl_to_ints(itgl_context *context, itgl_term term, int64_t *values, size_t count);
itgl_status itgl_to_floats(itgl_context *context, itgl_term term, double *values, size_t count);
/* A new array of a collection's elements, in the order in which they print. For a map or a heap they
 * are pairs. Keys and priorities are copies, except in a collection by node. */
itgl_status itgl_elements(itgl_context *context, itgl_term term, itgl_term *array);
/* map[key]. A missing key is ITGL_MISMATCH. */
itgl_status itgl_lookup(itgl_context *context, itgl_term map, itgl_term key, itgl_term *value);
/* The printed form, which itgl_parse reads back. */
itgl_status itgl_print(itgl_context *context, itgl_term term, const char **text);

/* term[index] <- child, in place, where itgl_child would succeed. */
itgl_status itgl_replace(itgl_context *context, itgl_term term, size_t index, itgl_term child);

#ifdef __cplusplus
}
#endif

#endif
