#ifndef OPERATOR_TOKEN_H
#define OPERATOR_TOKEN_H

#include <stdbool.h>
#include <stddef.h>

/* Writes `size` random bytes, at most 32, as twice as many digits and a NUL. Says why it fails. */
bool random_hex(size_t size, char *text);

#endif
