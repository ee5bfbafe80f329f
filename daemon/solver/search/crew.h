/*
 * Threads that last as long as a search. A sweep takes a few milliseconds, and on a busy machine a
 * new thread can wait as long for its first turn.
 */
#ifndef SEARCH_CREW_H
#define SEARCH_CREW_H

#include <stddef.h>

struct crew;

/* The calling thread is one of the `size`. */
struct crew *crew_new(size_t size);
void crew_free(struct crew *crew);

/*
 * Calls `work` for each of `count` items of `item_size` bytes, at once, and waits for all. The crew
 * must be that large, or may be NULL for one item. An item that gets no thread runs on this one.
 */
void crew_run(struct crew *crew, void (*work)(void *item), void *items, size_t count,
              size_t item_size);

#endif
