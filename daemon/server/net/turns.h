/*
 * Shares the event loop's time. Whatever is done for a peer, from its TLS handshake to writing its
 * replies, is done in short turns, and each turn is timed. The next turn goes to the group (a
 * client) that has used the least time, and within it to the taker (a connection) that has.
 */
#ifndef NET_TURNS_H
#define NET_TURNS_H

#include <event2/event.h>
#include <stdbool.h>

#include "daemon/server/net/fair_queue.h"

/* Zeroed, it is ready. It must outlive its takers. */
struct turn_group {
    struct fair_entry entry;
    struct fair_queue takers;
    double rests_until; /* by the steady clock */
};

struct turn_taker {
    struct fair_entry entry;
    struct turn_group *group;
    void (*take_turn)(void *context); /* must not free the taker */
    void *context;
};

struct turns *turns_new(struct event_base *base);
void turns_free(struct turns *turns);

/* Asks for one turn, which comes after the loop has looked at its sockets again. */
void turns_request(struct turns *turns, struct turn_taker *taker);

/* The same from a socket's callback, where the loop has only just looked. */
void turns_request_now(struct turns *turns, struct turn_taker *taker);
void turns_cancel(struct turns *turns, struct turn_taker *taker);

/* A turn that was asked for moves with the taker. */
void turns_move(struct turns *turns, struct turn_taker *taker, struct turn_group *group);

/* True once the present taker should stop, and ask for another turn. */
bool turns_time_is_up(const struct turns *turns);

#endif
