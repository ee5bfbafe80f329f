/*
 * Allocation that cannot fail: without memory the program says so and exits with status 1.
 * The daemon loses nothing by that, since it stores every answer before it sends it.
 */
#ifndef BASE_ALLOC_H
#define BASE_ALLOC_H

#include <stddef.h>

#define COUNT_OF(array) (sizeof(array) / sizeof((array)[0]))

_Noreturn void out_of_memory(void);

/* Passes on what another library allocated, or exits if that is NULL. */
__attribute__((returns_nonnull)) void *must_have(void *allocated);

/* Zeroed. Like the others, it never returns NULL, even for no items. */
__attribute__((returns_nonnull)) void *xcalloc(size_t count, size_t size);
__attribute__((returns_nonnull)) void *xresize(void *items, size_t count, size_t size);
__attribute__((returns_nonnull)) void *xcopy(const void *items, size_t count, size_t size);

/* Makes room for `needed` items, doubling `*allocated` as required. New items are not zeroed. */
__attribute__((returns_nonnull)) void *xgrow(void *items, size_t *allocated, size_t needed,
                                             size_t size);

/* NULL stays NULL. */
char *xstrdup(const char *text);
__attribute__((returns_nonnull, format(printf, 1, 2))) char *xformat(const char *format, ...);

#endif
