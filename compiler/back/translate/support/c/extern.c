// Passing terms to `extern` functions, and taking their results.

#pragma once

#include <string.h>

#include "host.c"

// Binds a declaration to a symbol of the host, whatever the headers say of that name.
#define SPELLING(text) #text
#define SPELT(text) SPELLING(text)
#define HOST_NAME(name) __asm__(SPELT(__USER_LABEL_PREFIX__) name)

static inline bool to_host_int(term t, int64_t *n) { return itgl_get_int(t, n); }

static inline bool to_host_int32(term t, int32_t *n) {
    int64_t wide;
    if (!itgl_get_int(t, &wide) || wide < INT32_MIN || wide > INT32_MAX) return false;
    *n = (int32_t)wide;
    return true;
}

static inline bool to_host_uint32(term t, uint32_t *n) {
    int64_t wide;
    if (!itgl_get_int(t, &wide) || wide < 0 || wide > UINT32_MAX) return false;
    *n = (uint32_t)wide;
    return true;
}

static inline bool to_host_float(term t, double *x) { return itgl_get_float(t, x); }

static inline bool to_host_bool(term t, bool *holds) {
    *holds = t == TRUE;
    return t == TRUE || t == FALSE;
}

static inline bool to_host_string(term t, const char **utf8) {
    if (!is_string(t)) return false;
    *utf8 = contents_of(t)->data;
    return strlen(*utf8) == contents_of(t)->size;
}

static inline term from_host_int(int64_t n) { return itgl_int(n); }

static inline term from_host_int32(int32_t n) { return itgl_int(n); }

static inline term from_host_uint32(uint32_t n) { return itgl_int(n); }

static inline term from_host_float(double x) { return real(x); }

static inline term from_host_bool(bool holds) { return boolean(holds); }

static inline term from_host_string(const char *utf8) { return utf8 ? itgl_string(utf8) : ERROR; }
