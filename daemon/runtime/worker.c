#include "daemon/runtime/worker.h"

#include <errno.h>
#include <poll.h>
#include <pthread.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/eventfd.h>
#include <sys/queue.h>
#include <unistd.h>

#include "daemon/runtime/log.h"
#include "daemon/runtime/loop.h"

/* A finished task may hold a large result, so the threads must not run far ahead of the loop. */
enum {
    MOST_FINISHED = 16
};

struct item {
    STAILQ_ENTRY(item) link;
    void (*run)(void *task);
    void (*done)(void *task);
    void *task;
};

STAILQ_HEAD(items, item);

struct worker {
    pthread_mutex_t mutex; /* guards the next five */
    pthread_cond_t wake;
    struct items waiting;
    struct items finished;
    size_t finished_count;
    bool quitting;

    int bell; /* rung for the loop when a task has finished */
    struct event *event;
    size_t unreported;
    pthread_t *threads;
    unsigned thread_count;
    unsigned most_threads;
};

_Noreturn static void give_up(const char *what, int cause)
{
    log_error("cannot %s: %s", what, strerror(cause));
    _Exit(EXIT_FAILURE);
}

static struct item *await_item(struct worker *worker)
{
    pthread_mutex_lock(&worker->mutex);
    while ((STAILQ_EMPTY(&worker->waiting) || worker->finished_count >= MOST_FINISHED) &&
           !worker->quitting)
        pthread_cond_wait(&worker->wake, &worker->mutex);
    struct item *item = STAILQ_FIRST(&worker->waiting);
    if (item)
        STAILQ_REMOVE_HEAD(&worker->waiting, link);
    pthread_mutex_unlock(&worker->mutex);
    return item;
}

static void *work(void *context)
{
    struct worker *worker = context;
    for (struct item *item; (item = await_item(worker));) {
        item->run(item->task);
        pthread_mutex_lock(&worker->mutex);
        STAILQ_INSERT_TAIL(&worker->finished, item, link);
        worker->finished_count++;
        pthread_mutex_unlock(&worker->mutex);
        if (eventfd_write(worker->bell, 1) != 0)
            give_up("wake the event loop", errno);
    }
    return NULL;
}

static LOOP_CALLBACK(report)
{
    struct worker *worker = context;
    struct items finished = STAILQ_HEAD_INITIALIZER(finished);
    eventfd_t rings = 0;
    if (eventfd_read(worker->bell, &rings) != 0)
        return;
    pthread_mutex_lock(&worker->mutex);
    STAILQ_CONCAT(&finished, &worker->finished);
    if (worker->finished_count >= MOST_FINISHED)
        pthread_cond_broadcast(&worker->wake);
    worker->finished_count = 0;
    pthread_mutex_unlock(&worker->mutex);
    for (struct item *item = STAILQ_FIRST(&finished), *next; item; item = next) {
        next = STAILQ_NEXT(item, link);
        worker->unreported--;
        item->done(item->task);
        free(item);
    }
}

struct worker *worker_new(struct event_base *base, unsigned most_threads)
{
    struct worker *worker = xcalloc(1, sizeof *worker);
    *worker = (struct worker){.mutex = PTHREAD_MUTEX_INITIALIZER,
                              .wake = PTHREAD_COND_INITIALIZER,
                              .bell = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK),
                              .most_threads = most_threads};
    if (worker->bell < 0)
        give_up("make an event descriptor", errno);
    STAILQ_INIT(&worker->waiting);
    STAILQ_INIT(&worker->finished);
    worker->threads = xcalloc(most_threads, sizeof *worker->threads);
    worker->event = loop_event(base, worker->bell, EV_READ | EV_PERSIST, report, worker);
    loop_watch(worker->event, true);
    return worker;
}

/* The new thread blocks all signals, which leaves them to the loop. */
static void add_thread(struct worker *worker)
{
    sigset_t all;
    sigset_t before;
    sigfillset(&all);
    pthread_sigmask(SIG_BLOCK, &all, &before);
    int cause = pthread_create(&worker->threads[worker->thread_count], NULL, work, worker);
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    if (cause == 0)
        worker->thread_count++;
    else if (worker->thread_count == 0)
        give_up("start a thread", cause);
}

void worker_post(struct worker *worker, void (*run)(void *task), void (*done)(void *task),
                 void *task)
{
    struct item *item = xcalloc(1, sizeof *item);
    *item = (struct item){.run = run, .done = done, .task = task};
    if (++worker->unreported > worker->thread_count && worker->thread_count < worker->most_threads)
        add_thread(worker);
    pthread_mutex_lock(&worker->mutex);
    STAILQ_INSERT_TAIL(&worker->waiting, item, link);
    pthread_mutex_unlock(&worker->mutex);
    pthread_cond_signal(&worker->wake);
}

void worker_drain(struct worker *worker)
{
    while (worker->unreported)
        if (poll(&(struct pollfd){.fd = worker->bell, .events = POLLIN}, 1, -1) > 0)
            report(worker->bell, EV_READ, worker);
}

void worker_free(struct worker *worker)
{
    worker_drain(worker);
    pthread_mutex_lock(&worker->mutex);
    worker->quitting = true;
    pthread_cond_broadcast(&worker->wake);
    pthread_mutex_unlock(&worker->mutex);
    for (unsigned i = 0; i < worker->thread_count; i++)
        pthread_join(worker->threads[i], NULL);
    event_free(worker->event);
    close(worker->bell);
    free(worker->threads);
    free(worker);
}
