/* The params of a call, built from the command line. */
#ifndef REMOTE_PARAMS_H
#define REMOTE_PARAMS_H

#include "client/ctl/usage/options.h"
#include "common/json/json_write.h"

/* An object that is open. The others add nothing for an option that was not given. */
struct json_writer params_begin(void);
void params_add_text(struct json_writer *params, const char *name, const char *text);
void params_add_time(struct json_writer *params, const char *name, struct when when);

/* "a,b" becomes an array. */
void params_add_list(struct json_writer *params, const char *name, const char *list);

/* Names the job by `word`, or by --key if that is NULL. */
void params_add_job(struct json_writer *params, const struct invocation *call, const char *word);

/* The job's name among the words, or NULL if --key names it. Exits if neither does. */
const char *job_word(const struct invocation *call);

#endif
