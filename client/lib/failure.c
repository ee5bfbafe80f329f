#include "client/lib/failure.h"

#include <stdarg.h>
#include <stdio.h>

#include "common/base/utf8.h"

enum admit_status failure_set(struct failure *failure, enum admit_status status, const char *format,
                              ...)
{
    struct failure fresh = {0}; /* the arguments may point into the old one */
    va_list list;
    va_start(list, format);
    vsnprintf(fresh.message, sizeof fresh.message, format, list);
    va_end(list);
    utf8_make_printable(fresh.message);
    *failure = fresh;
    return status;
}

enum admit_status failure_no_memory(struct failure *failure)
{
    return failure_set(failure, ADMIT_NO_MEMORY, "out of memory");
}

static void copy_printable(char *to, size_t size, const char *text)
{
    snprintf(to, size, "%s", text ? text : "");
    utf8_make_printable(to);
}

enum admit_status failure_refused(struct failure *failure, const struct admit_value *error)
{
    const struct admit_value *data = admit_member(error, "data");
    const char *message = admit_text(error, "message");
    copy_printable(failure->message, sizeof failure->message, message ? message : "refused");
    copy_printable(failure->code, sizeof failure->code, admit_text(data, "code"));
    copy_printable(failure->field, sizeof failure->field, admit_text(data, "field"));
    return ADMIT_REFUSED;
}
