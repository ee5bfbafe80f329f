#include "common/base/words.h"

#include <stdlib.h>
#include <string.h>

#include "common/base/alloc.h"

void words_add(struct words *words, const char *word)
{
    words->items = xresize(words->items, words->count + 1, sizeof *words->items);
    words->items[words->count++] = xstrdup(word);
}

size_t words_find(const struct words *words, const char *word)
{
    size_t place = 0;
    while (place < words->count && strcmp(words->items[place], word) != 0)
        place++;
    return place;
}

struct words words_copy(const struct words *words)
{
    struct words copy = {0};
    for (size_t i = 0; i < words->count; i++)
        words_add(&copy, words->items[i]);
    return copy;
}

void words_free(struct words *words)
{
    for (size_t i = 0; i < words->count; i++)
        free(words->items[i]);
    free(words->items);
    *words = (struct words){0};
}
