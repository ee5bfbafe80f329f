/* What went wrong in the last call. */
#ifndef LIB_FAILURE_H
#define LIB_FAILURE_H

#include "client/lib/admit.h"

struct failure {
    char code[64];
    char field[128];
    char message[1024]; /* safe to print, whatever the peer sent */
};

/* These return the status, so that a function can end with `return failure_set(...)`. */
__attribute__((format(printf, 3, 4))) enum admit_status
failure_set(struct failure *failure, enum admit_status status, const char *format, ...);
enum admit_status failure_no_memory(struct failure *failure);

/* `error` is a JSON-RPC error object. */
enum admit_status failure_refused(struct failure *failure, const struct admit_value *error);

#endif
