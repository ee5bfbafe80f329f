/* How long deciding takes, and so by when a window must close for a job. */
#ifndef WINDOWS_TIMING_H
#define WINDOWS_TIMING_H

#include "daemon/planner/pools/pools.h"

/* The longest that a window of this many jobs should take from closing to its decisions. */
int64_t timing_deciding_ms(const struct pace *pace, size_t jobs);

/* How long before its start a patient job must be in a window that closes. */
int64_t timing_notice_ms(const struct pace *pace, size_t jobs);

/* From when a window must decide the job, wherever it is placed. INT64_MIN unless it is patient. */
int64_t timing_answer_by_ms(const struct pace *pace, const struct job *job, size_t jobs);

/* When a window that opens now for this job should close, with this many jobs pending. */
int64_t timing_close_ms(const struct pace *pace, const struct job *job, size_t jobs,
                        int64_t now_ms);

#endif
