#include "common/base/alloc.h"

#include <errno.h>
#include <stdarg.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

void out_of_memory(void)
{
    fprintf(stderr, "%s: out of memory\n", program_invocation_short_name);
    _Exit(EXIT_FAILURE);
}

void *must_have(void *allocated)
{
    if (!allocated)
        out_of_memory();
    return allocated;
}

void *xcalloc(size_t count, size_t size)
{
    return must_have(calloc(count ? count : 1, size));
}

void *xresize(void *items, size_t count, size_t size)
{
    return must_have(reallocarray(items, count ? count : 1, size));
}

void *xcopy(const void *items, size_t count, size_t size)
{
    void *copy = xresize(NULL, count, size);
    return count ? memcpy(copy, items, count * size) : copy;
}

void *xgrow(void *items, size_t *allocated, size_t needed, size_t size)
{
    if (items && needed <= *allocated)
        return items;
    size_t doubled = *allocated <= SIZE_MAX / 2 ? *allocated * 2 : SIZE_MAX;
    *allocated = doubled > needed ? doubled : needed;
    return xresize(items, *allocated, size);
}

char *xstrdup(const char *text)
{
    return text ? must_have(strdup(text)) : NULL;
}

char *xformat(const char *format, ...)
{
    char *text = NULL;
    va_list arguments;
    va_start(arguments, format);
    int length = vasprintf(&text, format, arguments);
    va_end(arguments);
    return must_have(length < 0 ? NULL : text);
}
