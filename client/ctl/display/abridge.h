/* Shortens names to fit a column, so that they can still be told apart. */
#ifndef DISPLAY_ABRIDGE_H
#define DISPLAY_ABRIDGE_H

#include <stddef.h>

#define ABRIDGED_LEAST 8

/*
 * Replaces each of the texts that is wider than `columns`, which is at least ABRIDGED_LEAST, and
 * frees the old one. A "~" stands for what is left out. The texts must be valid UTF-8.
 */
void abridge_all(char **texts, size_t count, size_t columns);

#endif
