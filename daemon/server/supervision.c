#include "daemon/server/supervision.h"

#include <signal.h>
#include <stdlib.h>
#include <systemd/sd-daemon.h>

#include "daemon/journal/journal.h"
#include "daemon/runtime/log.h"
#include "daemon/runtime/loop.h"

static const int handled_signals[] = {SIGTERM, SIGINT, SIGHUP};

struct supervision {
    struct event_base *base;
    const struct journal *journal;
    struct reloader *reloader; /* NULL unless the daemon is serving */
    struct event *signals[COUNT_OF(handled_signals)];
    struct event *heartbeat;
    int64_t watchdog_ms;
};

static void on_signal(evutil_socket_t number, short what, void *context)
{
    (void)what;
    struct supervision *supervision = context;
    if (!supervision->reloader)
        return;
    if (number == SIGHUP)
        reload_now(supervision->reloader);
    else
        event_base_loopbreak(supervision->base);
}

/* A loop that runs beside a commit that hangs is no healthy daemon, so it stays silent then. */
static LOOP_CALLBACK(beat)
{
    struct supervision *supervision = context;
    double busy_seconds = journal_busy_seconds(supervision->journal);
    if (busy_seconds * 1000 < (double)supervision->watchdog_ms)
        sd_notify(false, "WATCHDOG=1");
    else
        log_nuisance("the database has not answered for %.0f s", busy_seconds);
    loop_after_ms(supervision->heartbeat, max64(1, supervision->watchdog_ms / 4));
}

struct supervision *supervision_new(struct event_base *base)
{
    struct supervision *supervision = xcalloc(1, sizeof *supervision);
    supervision->base = base;
    supervision->heartbeat = loop_timer(base, beat, supervision);
    /* A peer that has gone and a file at its size limit then show as errors of a write. */
    signal(SIGPIPE, SIG_IGN);
    signal(SIGXFSZ, SIG_IGN);
    for (size_t i = 0; i < COUNT_OF(handled_signals); i++) {
        supervision->signals[i] =
            loop_event(base, handled_signals[i], EV_SIGNAL | EV_PERSIST, on_signal, supervision);
        loop_watch(supervision->signals[i], true);
    }
    return supervision;
}

void supervision_announce_ready(struct supervision *supervision, const struct journal *journal,
                                struct reloader *reloader)
{
    uint64_t micros = 0;
    supervision->journal = journal;
    supervision->reloader = reloader;
    sd_notify(false, "READY=1");
    if (sd_watchdog_enabled(false, &micros) > 0) {
        supervision->watchdog_ms = (int64_t)(micros / 1000);
        loop_after_ms(supervision->heartbeat, 0);
    }
}

void supervision_announce_stopping(struct supervision *supervision)
{
    supervision->reloader = NULL;
    loop_watch(supervision->heartbeat, false);
    sd_notify(false, "STOPPING=1");
}

void supervision_free(struct supervision *supervision)
{
    for (size_t i = 0; i < COUNT_OF(handled_signals); i++)
        event_free(supervision->signals[i]);
    event_free(supervision->heartbeat);
    free(supervision);
}
