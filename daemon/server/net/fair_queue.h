/*
 * A queue in which whoever has used the least time goes first. Time spent outside the queue earns
 * only a small credit, so nobody can save up for a long run at the others' expense.
 */
#ifndef NET_FAIR_QUEUE_H
#define NET_FAIR_QUEUE_H

#include <stddef.h>

/* Zeroed, either is ready. */
struct fair_entry {
    double used;  /* seconds, on the queue's clock */
    size_t place; /* in the heap, counted from 1; 0 while it is not waiting */
};

struct fair_queue {
    struct fair_entry **heap;
    size_t count;
    size_t allocated;
    double clock;     /* the most that an entry had used when it came first */
    double most_used; /* by any entry */
};

/* These do nothing if the entry is already in, or already out. */
void fair_queue_add(struct fair_queue *queue, struct fair_entry *entry);
void fair_queue_remove(struct fair_queue *queue, struct fair_entry *entry);

/* The entry whose turn it is, which stays in the queue; NULL if there is none. */
struct fair_entry *fair_queue_first(struct fair_queue *queue);

/* The entry need not be waiting. If none is, nobody is owed any time, and all start level again. */
void fair_queue_charge(struct fair_queue *queue, struct fair_entry *entry, double seconds);
void fair_queue_free(struct fair_queue *queue);

#endif
