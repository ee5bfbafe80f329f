/*
 * The protocol's methods. One that returns true has ended its call, or will. One that returns
 * false has changed nothing, and its call is failed with the error. `params` may be NULL.
 */
#ifndef METHODS_METHODS_H
#define METHODS_METHODS_H

#include "common/request/request.h"
#include "daemon/server/rpc/call.h"

typedef bool method(struct call *call, json_object *params, int64_t now_ms, struct error *error);

method method_submit, method_quote;                           /* method_submit.c */
method method_get, method_wait, method_cancel, method_finish; /* method_job.c */
method method_modify, method_start, method_keepalive;         /* method_job.c */
method method_list, method_windows;                           /* method_list.c */
method method_status, method_availability;                    /* method_status.c */
method method_subscribe;                                      /* subscriptions.c */
method method_plan;                                           /* method_plan.c */
method method_capacity;                                       /* method_capacity.c */
method method_reload;                                         /* reload.c */
method method_backup, method_backup_read;                     /* backups.c */

/* The pool that "pool" names, or the default one. */
bool params_pool(const struct call *call, json_object *params, size_t *pool, struct error *error);

/* An optional name of a pool or client, for a filter. Leaves `name` alone if none is given. */
bool params_name(json_object *params, const char *field, char name[NAME_SIZE], struct error *error);

/* The same for "pool", into an empty `name`. A misspelt pool is an error, not an empty answer. */
bool params_pool_filter(const struct call *call, json_object *params, char name[NAME_SIZE],
                        struct error *error);

/* One name from a table, or an array of them, as a bit for each; 0 if none is given. */
bool params_choices(json_object *params, const char *field, const char *const *names, int count,
                    unsigned *bits, struct error *error);

/* An optional time, rounded down. Leaves `*time` alone if none is given. */
bool params_time(json_object *params, const char *field, int64_t now_ms, int64_t *time,
                 struct error *error);

#endif
