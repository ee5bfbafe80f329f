/* Finds the word that was most likely meant. */
#ifndef USAGE_SPELLING_H
#define USAGE_SPELLING_H

#include <stddef.h>

/* Set `typed` and zero the rest. */
struct spelling {
    const char *typed;
    const char *best; /* NULL until a candidate is close enough */
    size_t distance;
};

void spelling_consider(struct spelling *spelling, const char *candidate);

#endif
