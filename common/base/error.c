#include "common/base/error.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "common/base/utf8.h"

static const struct {
    const char *name;
    int number;
} codes[] = {
    [ERROR_PARSE] = {"parse_error", -32700},
    [ERROR_INVALID_REQUEST] = {"invalid_request", -32600},
    [ERROR_UNKNOWN_METHOD] = {"unknown_method", -32601},
    [ERROR_INVALID_FIELD] = {"invalid_field", -32602},
    [ERROR_NOT_FOUND] = {"not_found", -32001},
    [ERROR_KEY_CONFLICT] = {"key_conflict", -32002},
    [ERROR_WRONG_STATE] = {"wrong_state", -32003},
    [ERROR_DOES_NOT_FIT] = {"does_not_fit", -32004},
    [ERROR_BREAKS_PROMISES] = {"breaks_promises", -32005},
    [ERROR_INVALID_CONFIG] = {"invalid_config", -32006},
    [ERROR_UNAUTHENTICATED] = {"unauthenticated", -32007},
    [ERROR_FORBIDDEN] = {"forbidden", -32008},
    [ERROR_TOO_LARGE] = {"too_large", -32009},
    [ERROR_OVERLOADED] = {"overloaded", -32010},
    [ERROR_HISTORY_LOST] = {"history_lost", -32011},
    [ERROR_STORAGE_FAILED] = {"storage_failed", -32012},
    [ERROR_SYSTEM] = {"internal_error", -32603},
    [ERROR_NOT_LEADER] = {"not_leader", -32013},
};

__attribute__((format(printf, 3, 0))) static void print_safely(char *text, size_t size,
                                                               const char *format, va_list list)
{
    if (vsnprintf(text, size, format, list) < 0)
        text[0] = '\0';
    utf8_make_printable(text);
}

bool fail(struct error *error, enum error_code code, const char *format, ...)
{
    va_list list;
    va_start(list, format);
    print_safely(error->message, sizeof error->message, format, list);
    va_end(list);
    error->code = code;
    error->field[0] = '\0';
    return false;
}

bool fail_field(struct error *error, const char *field, const char *format, ...)
{
    va_list list;
    va_start(list, format);
    print_safely(error->message, sizeof error->message, format, list);
    va_end(list);
    error->code = ERROR_INVALID_FIELD;
    return fail_in_field(error, "%s", field);
}

bool fail_in_field(struct error *error, const char *format, ...)
{
    va_list list;
    va_start(list, format);
    print_safely(error->field, sizeof error->field, format, list);
    va_end(list);
    return fail_at(error, "%s", error->field);
}

bool fail_within(struct error *error, const char *format, ...)
{
    char outer[sizeof error->field];
    va_list list;
    va_start(list, format);
    print_safely(outer, sizeof outer, format, list);
    va_end(list);

    struct error inner = *error;
    size_t length = strlen(inner.field);
    bool begins_with_field = length && strncmp(inner.message, inner.field, length) == 0;
    fail(error, inner.code, "%s", inner.message + (begins_with_field ? length + strlen(": ") : 0));
    return fail_in_field(error, "%s%s%s", outer, length ? "." : "", inner.field);
}

bool fail_at(struct error *error, const char *format, ...)
{
    char place[sizeof error->message / 2];
    va_list list;
    va_start(list, format);
    print_safely(place, sizeof place, format, list);
    va_end(list);

    struct error placed;
    fail(&placed, error->code, "%s: %s", place, error->message);
    snprintf(error->message, sizeof error->message, "%s", placed.message);
    return false;
}

const char *error_name(enum error_code code)
{
    return codes[code].name;
}

int error_number(enum error_code code)
{
    return codes[code].number;
}
