/*
 * Queries on what is committed, through a read-only connection. One thread at a time may use a
 * reader. What a visitor is shown is valid only during the visit. No call looks at more than a
 * bounded number of rows, so that none keeps others waiting or holds back a checkpoint.
 */
#ifndef STORE_READER_H
#define STORE_READER_H

#include "daemon/store/store.h"

struct reader;

/* The store must outlast the reader. */
struct reader *reader_open(const struct store *store, struct error *error);
void reader_close(struct reader *reader);

/* In all filters, 0 or an empty name lets everything through. */
struct job_filter {
    unsigned states; /* a bit for each state */
    char pool[NAME_SIZE];
    char client[NAME_SIZE];
    const char *key_prefix; /* may be NULL */
    int64_t from;           /* jobs that hold or held capacity in [from, to) */
    int64_t to;
    bool newest_first;
    int64_t after;    /* begin past this job, in that order; a call moves it on */
    bool is_finished; /* set once no job is left to look at */
};

/* Returns false to stop. */
typedef bool job_visitor(void *context, const struct job *job);

/* Visits the job if it exists. */
bool reader_job(struct reader *reader, int64_t id, job_visitor *visit, void *context,
                struct error *error);
bool reader_jobs(struct reader *reader, struct job_filter *filter, job_visitor *visit,
                 void *context, struct error *error);

struct window_filter {
    char pool[NAME_SIZE];
    int64_t window;
    int64_t limit;  /* a call lowers it, to 0 once no window is left to look at */
    int64_t before; /* begin below this window; a call moves it on */
};

typedef void window_visitor(void *context, const struct window_record *window);

/* Newest first. */
bool reader_windows(struct reader *reader, struct window_filter *filter, window_visitor *visit,
                    void *context, struct error *error);

struct event_filter {
    unsigned changes; /* a bit for each kind of change */
    char pool[NAME_SIZE];
    char client[NAME_SIZE];
    int64_t job;
};

/* A job as it stood when something happened to it. */
struct job_event {
    int64_t seq;
    int64_t time;
    enum change change;
    int64_t job;
    enum job_state state;
    struct span held;
    int64_t stage; /* these two only while running */
    int64_t demand;
};

/* The strings are the job's; all but `client` and `pool` may be NULL. */
struct event_details {
    struct job_event event;
    const char *client;
    const char *pool; /* its first at the time of the event */
    const char *key;
    const char *label;
    const char *reason;
    const char *message;
};

typedef void event_visitor(void *context, const struct event_details *details);

/*
 * Looks at up to `limit` events after `*seq`, visits those that pass, and moves `*seq` on. Fails
 * with ERROR_HISTORY_LOST if `*seq` is no point in the history that is kept.
 */
bool reader_events(struct reader *reader, const struct event_filter *filter, int64_t *seq,
                   int64_t limit, event_visitor *visit, void *context, struct error *error);

/* Those admissions, rejections and revocations among the latest events that pass, newest first. */
bool reader_recent_decisions(struct reader *reader, const struct event_filter *filter,
                             int64_t limit, event_visitor *visit, void *context,
                             struct error *error);

#endif
