/* A list of names, which it owns. Zeroed, it is empty. */
#ifndef BASE_WORDS_H
#define BASE_WORDS_H

#include <stddef.h>

struct words {
    char **items;
    size_t count;
};

void words_add(struct words *words, const char *word);

/* The word's place, or `count` if it is not there. */
size_t words_find(const struct words *words, const char *word);
struct words words_copy(const struct words *words);
void words_free(struct words *words);

#endif
