/* Calls to the daemon, with their failures told to the user. */
#ifndef REMOTE_REMOTE_H
#define REMOTE_REMOTE_H

#include "client/ctl/remote/params.h"

/* Sets the client and the time to wait from the common options. It does not connect. */
bool remote_prepare(struct invocation *call);

/* From here on, calls may take as long as a decision may. */
void remote_be_patient(const struct invocation *call);

/* Unless --retry says otherwise, the daemon may from here on be away for any time. */
void remote_outlast_restarts(const struct invocation *call);

/* True for ADMIT_OK; otherwise it says what went wrong. */
bool remote_check(const struct invocation *call, enum admit_status status);
bool remote_refused_as(const struct invocation *call, const char *code);

/* Uses up `params`, which may be NULL, and prints nothing. */
enum admit_status remote_try(const struct invocation *call, const char *method,
                             struct json_writer *params, struct admit_value **result);

/* The same, but it returns the result, or NULL after saying what went wrong. */
struct admit_value *remote_call(const struct invocation *call, const char *method,
                                struct json_writer *params);

/* The decided job in place of one that may be pending; NULL after a failure. Frees `job`. */
struct admit_value *remote_await(const struct invocation *call, struct admit_value *job);

/* Returns false to stop. */
typedef bool item_visitor(const struct admit_value *item, void *context);

/* These visit every item of every page, and use up `params`, which must not state the page. */
bool remote_each_job(const struct invocation *call, struct json_writer *params, item_visitor *visit,
                     void *context);
bool remote_each_step(const struct invocation *call, struct json_writer *params, struct when from,
                      item_visitor *visit, void *context);

#endif
