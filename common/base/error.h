/* Why something was refused, handed back to the caller who can tell the user. */
#ifndef BASE_ERROR_H
#define BASE_ERROR_H

#include <stdbool.h>

enum error_code {
    ERROR_PARSE,
    ERROR_INVALID_REQUEST,
    ERROR_UNKNOWN_METHOD,
    ERROR_INVALID_FIELD,
    ERROR_NOT_FOUND,
    ERROR_KEY_CONFLICT,
    ERROR_WRONG_STATE,
    ERROR_DOES_NOT_FIT,
    ERROR_BREAKS_PROMISES,
    ERROR_INVALID_CONFIG,
    ERROR_UNAUTHENTICATED,
    ERROR_FORBIDDEN,
    ERROR_TOO_LARGE,
    ERROR_OVERLOADED,
    ERROR_HISTORY_LOST,
    ERROR_STORAGE_FAILED,
    ERROR_SYSTEM,
    ERROR_NOT_LEADER,
};

struct error {
    enum error_code code;
    char field[96];    /* such as "stages[1].demand"; empty if no field is at fault */
    char message[512]; /* valid UTF-8 without control characters, whatever it quotes */
};

/* These return false, so that a check can end with `return fail(...)`. */
__attribute__((format(printf, 3, 4))) bool fail(struct error *error, enum error_code code,
                                                const char *format, ...);

/* An ERROR_INVALID_FIELD whose message begins with the field's name. */
__attribute__((format(printf, 3, 4))) bool fail_field(struct error *error, const char *field,
                                                      const char *format, ...);

/* Blames an error that is already set on a field, and puts its name before the message. */
__attribute__((format(printf, 2, 3))) bool fail_in_field(struct error *error, const char *format,
                                                         ...);

/* For an error that blames a field of an inner object: puts that object before the field. */
__attribute__((format(printf, 2, 3))) bool fail_within(struct error *error, const char *format,
                                                       ...);

/* Puts a place, such as "jobs.csv:3", before the message of an error that is already set. */
__attribute__((format(printf, 2, 3))) bool fail_at(struct error *error, const char *format, ...);

/* The stable name in the protocol, and the JSON-RPC number that goes with it. */
const char *error_name(enum error_code code);
int error_number(enum error_code code);

#endif
