/* libevent's calls that can fail only for lack of memory, checked. */
#ifndef RUNTIME_LOOP_H
#define RUNTIME_LOOP_H

#include <event2/event.h>
#include <stdbool.h>

#include "common/base/alloc.h"

static inline struct event *loop_event(struct event_base *base, int fd, short what,
                                       event_callback_fn callback, void *context)
{
    return must_have(event_new(base, fd, what, callback, context));
}

static inline struct event *loop_timer(struct event_base *base, event_callback_fn callback,
                                       void *context)
{
    return loop_event(base, -1, 0, callback, context);
}

/* Even with 0, the loop looks at its sockets first. */
static inline void loop_after_ms(struct event *timer, int64_t ms)
{
    if (event_add(timer, &(struct timeval){ms / 1000, ms % 1000 * 1000}) != 0)
        out_of_memory();
}

/* Runs the callback once the sockets that are ready now have had their turn. */
static inline void loop_soon(struct event *event)
{
    event_active(event, EV_TIMEOUT, 0);
}

static inline void loop_watch(struct event *event, bool wanted)
{
    if ((wanted ? event_add(event, NULL) : event_del(event)) != 0)
        out_of_memory();
}

#define LOOP_CALLBACK(name)                                                                        \
    void name(__attribute__((unused)) evutil_socket_t fd, __attribute__((unused)) short what,      \
              void *context)

#endif
