#ifndef CONFIG_QUOTING_H
#define CONFIG_QUOTING_H

#include "common/base/error.h"

/*
 * Finds the value in the rest of a line, and cuts off what surrounds it: spaces, a pair of quotes,
 * a closing ';' and a comment. Inside quotes, '#' and ';' begin no comment. Returns a pointer into
 * `text`, or NULL if a quote has no partner.
 */
char *value_unwrap(char *text, struct error *error);

#endif
