/* A C program that uses statistics.itgl:
 *
 *   itgl build statistics.itgl --emit lib -o libstatistics.a
 *   cc host.c libstatistics.a -lm -o host && ./host
 */
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

#include "statistics.h"

static itgl_context *context;

static void check(itgl_status status) {
    if (status != ITGL_OK) {
        fprintf(stderr, "host: %s\n", itgl_message(context));
        exit(1);
    }
}

int main(void) {
    itgl_limits limits = {.max_memory = 64 << 20, .max_stack = 8 << 20, .timeout = 10};
    check(itgl_open(&statistics_program, &limits, &context));

    /* The procedure sorts the node that it is given, which the handle follows. */
    int64_t numbers[] = {5, 2, 4, 6, 1, 3};
    itgl_term array, result;
    check(itgl_int_array(context, numbers, 6, &array));
    check(statistics_sort(context, array, &result));
    check(itgl_to_ints(context, array, numbers, 6));
    printf("sorted:");
    for (int i = 0; i < 6; i++) printf(" %" PRId64, numbers[i]);
    printf("\n");

    /* A limit is an error code, and the context goes on. */
    if (statistics_runaway(context, array, &result) == ITGL_STACK) printf("%s\n", itgl_message(context));

    double median, deviation;
    itgl_term part;
    check(itgl_parse(context, "[2.0, 4.0, 4.0, 4.0, 5.0, 5.0, 7.0, 9.0]", &array));
    check(statistics_summary(context, array, &result));
    check(itgl_child(context, result, 1, &part));
    check(itgl_to_float(context, part, &median));
    check(itgl_child(context, result, 2, &part));
    check(itgl_to_float(context, part, &deviation));
    printf("median %.2f, deviation %.2f\n", median, deviation);

    itgl_close(context);
    return 0;
}
