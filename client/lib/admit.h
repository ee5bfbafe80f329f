/*
 * libadmit, the client library of admitd. Build with `pkg-config --cflags --libs admit`.
 *
 * A program makes a client, builds a job as a value, submits it, and reads the answer from the
 * value that comes back. examples/submit.c does just that. Fields and methods are those of the
 * protocol (docs/protocol.md), and are named by strings.
 *
 * Calls block. A client, and each value, is for one thread at a time. The library never prints,
 * exits or raises SIGPIPE.
 */
#ifndef ADMIT_H
#define ADMIT_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#pragma GCC visibility push(default)

/* Later releases may add others, all of them failures. */
enum admit_status {
    ADMIT_OK = 0,          /* a rejected job is a result too; look at its state */
    ADMIT_REFUSED = 1,     /* the daemon answered with an error; see admit_error_code */
    ADMIT_UNREACHABLE = 2, /* no connection; the request was not sent */
    ADMIT_LOST = 3,        /* no reply; the request may or may not have been carried out */
    ADMIT_TIMEOUT = 4,     /* no reply in time; the outcome is unknown too */
    ADMIT_INTERRUPTED = 5, /* by admit_interrupt; the outcome is unknown too */
    ADMIT_INSECURE = 6,    /* TLS failed, or the token would have crossed a network in clear */
    ADMIT_PROTOCOL = 7,    /* the peer does not speak the protocol */
    ADMIT_INVALID = 8,     /* a wrong argument or setting */
    ADMIT_NO_MEMORY = 9
};

/* For any limit in milliseconds. */
#define ADMIT_FOREVER (-1)

const char *admit_version(void);

/* Values: jobs to submit, results and events, all of them JSON. */

struct admit_value;

/* An empty object, or NULL without memory. The setters then return ADMIT_NO_MEMORY. */
struct admit_value *admit_value_new(void);

/* For what admit_value_new and the calls return, never for a part of it. NULL is harmless. */
void admit_value_free(struct admit_value *value);

enum admit_status admit_put_text(struct admit_value *object, const char *name, const char *text);
enum admit_status admit_put_int(struct admit_value *object, const char *name, int64_t number);
enum admit_status admit_put_number(struct admit_value *object, const char *name, double number);
enum admit_status admit_put_bool(struct admit_value *object, const char *name, int truth);

/* Adds a stage that needs `demand` in the job's pool, or in each of its pools. */
enum admit_status admit_add_stage(struct admit_value *job, int64_t seconds, int64_t demand);

/*
 * Adds a stage that needs a different amount of each pool. `demands` is copied, and has a member
 * for each pool, as from admit_put_int(demands, "gpu", 4). With no members the stage is a pause.
 */
enum admit_status admit_add_stage_by_pool(struct admit_value *job, int64_t seconds,
                                          const struct admit_value *demands);

/* Adds to the job's "pools", which all get the same demand. For a path, put "source" and
 * "destination". */
enum admit_status admit_add_pool(struct admit_value *job, const char *pool);

/*
 * Adds a copy of `option` as one way to run the job; the daemon admits at most one. An option is
 * built like a job, from pools, stages or a volume, and a weight. The job gives what it leaves out.
 */
enum admit_status admit_add_option(struct admit_value *job, const struct admit_value *option);

/*
 * These give NULL or 0 for what is missing or of another type, and take NULL. What they return
 * lasts until the value is changed or freed.
 */
const struct admit_value *admit_member(const struct admit_value *object, const char *name);
const char *admit_text(const struct admit_value *object, const char *name);
int64_t admit_int(const struct admit_value *object, const char *name);
double admit_number(const struct admit_value *object, const char *name);
int admit_bool(const struct admit_value *object, const char *name);
size_t admit_count(const struct admit_value *array);
const struct admit_value *admit_item(const struct admit_value *array, size_t index);

/* The value itself, if it is text. */
const char *admit_as_text(const struct admit_value *value);

/* One line of JSON, valid until the next admit_json of this value. NULL without memory. */
const char *admit_json(const struct admit_value *value);

/* Clients */

struct admit_client;

/*
 * Takes its first settings from ADMIT_SERVER or ADMIT_SOCKET, ADMIT_TOKEN, ADMIT_TLS and
 * ADMIT_CA_FILE. With no address it uses /run/admitd/admitd.sock if it may, and else
 * 127.0.0.1:7463. It connects when first needed. NULL without memory or descriptors.
 */
struct admit_client *admit_client_new(void);
void admit_client_free(struct admit_client *client);

/*
 * "host:port", "[::1]:port", or a host alone for port 7463. With several addresses, parted by
 * commas, the client finds the daemon that leads, and looks again when that one dies or freezes.
 */
enum admit_status admit_set_server(struct admit_client *client, const char *address);
enum admit_status admit_set_socket(struct admit_client *client, const char *path);

/* NULL for none. */
enum admit_status admit_set_token(struct admit_client *client, const char *token);

/* Uses TLS over TCP, and verifies certificate and host. NULL trusts the system's authorities. */
enum admit_status admit_set_tls(struct admit_client *client, const char *ca_file);

/* Without this, a token is sent only through TLS, a Unix socket or loopback. */
void admit_set_cleartext_token(struct admit_client *client, int allowed);

/* The longest that a call may take, retries included but name look-up not. At first 30 s. */
void admit_set_timeout(struct admit_client *client, int64_t ms);

/*
 * How long a call goes on trying while the daemon is away, is overloaded, cannot store or does not
 * lead. A request that may have arrived is sent again only if that is harmless, as a submit is if
 * it has a key. Until this is called the time is 10 s, or 30 s with several addresses, and a client
 * that has never reached a daemon does not try again.
 */
void admit_set_retry(struct admit_client *client, int64_t ms);

/* Ends the call under way, or else the next one. Safe in a signal handler or another thread. */
void admit_interrupt(struct admit_client *client);

/* The address or path that the client last connected to, or tried to. Empty before that. */
const char *admit_peer(const struct admit_client *client);

/* About the last failure; never NULL. Only ADMIT_REFUSED has a code, and perhaps a field. */
const char *admit_error_message(const struct admit_client *client);
const char *admit_error_code(const struct admit_client *client);
const char *admit_error_field(const struct admit_client *client);

/* Calls. On success the caller frees `*result`; otherwise it is NULL. `result` may be NULL. */

/* Returns the job once it is stored, most often as pending. */
enum admit_status admit_submit(struct admit_client *client, const struct admit_value *job,
                               struct admit_value **result);

/*
 * Returns the job once it is running or over, and starts it as soon as there is room. `ms` stands
 * in for the client's time-out. Give the job a key: if this fails it may have started all the same,
 * and the key finds it. For no wait on an idle pool, put "at_once" as its "decide_by".
 */
enum admit_status admit_submit_running(struct admit_client *client, const struct admit_value *job,
                                       int64_t ms, struct admit_value **result);

/* Returns the job once it is decided. `ms` stands in for the client's time-out. */
enum admit_status admit_wait(struct admit_client *client, int64_t job, int64_t ms,
                             struct admit_value **result);

/*
 * Returns the job once it is running or over, or sooner with "ready" true if admit_start would
 * succeed. The daemon then keeps that room for about a second. The promise has not moved.
 */
enum admit_status admit_wait_ready(struct admit_client *client, int64_t job, int64_t ms,
                                   struct admit_value **result);

/*
 * Starts an admitted job now and gives up its later place, or is refused with "does_not_fit". If
 * the outcome is unknown, do not go by the old start: call this again until the daemon answers.
 */
enum admit_status admit_start(struct admit_client *client, int64_t job,
                              struct admit_value **result);

/* A job with a "keepalive" is given up unless this is called that often. Check its state. */
enum admit_status admit_keepalive(struct admit_client *client, int64_t job,
                                  struct admit_value **result);
enum admit_status admit_get(struct admit_client *client, int64_t job, struct admit_value **result);
enum admit_status admit_cancel(struct admit_client *client, int64_t job,
                               struct admit_value **result);
enum admit_status admit_finish(struct admit_client *client, int64_t job,
                               struct admit_value **result);

/* Any method. `params` is the text of a JSON object, or NULL. */
enum admit_status admit_call(struct admit_client *client, const char *method, const char *params,
                             struct admit_value **result);

/*
 * One batch of `count` calls, at least one. `*result` is an array in the same order, and each of
 * its items has a "result" or an "error".
 */
enum admit_status admit_batch(struct admit_client *client, const char *method,
                              const char *const *params, size_t count, struct admit_value **result);

/* Starts or replaces the stream of events. `params` are those of `subscribe`, or NULL. */
enum admit_status admit_subscribe(struct admit_client *client, const char *params);

/* Waits up to `ms` for the next event. After a lost connection it resumes where it left off. */
enum admit_status admit_next_event(struct admit_client *client, int64_t ms,
                                   struct admit_value **result);

#pragma GCC visibility pop

#ifdef __cplusplus
}
#endif

#endif
