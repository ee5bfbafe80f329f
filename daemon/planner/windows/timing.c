#include "daemon/planner/windows/timing.h"

enum {
    LATE_TIMER_MS = 100,  /* allowed for a timer that fires late, or for a commit */
    JOBS_A_SPARE_MS = 30, /* verdicts, offers and promises take time too */
    /* An urgent job cuts a window no shorter, or any client could stop jobs being gathered. */
    SHORTEST_CUT_WINDOW_MS = 1000,
};

int64_t timing_deciding_ms(const struct pace *pace, size_t jobs)
{
    return pace->solve_ms + pace->solve_ms / 10 + (int64_t)(jobs / JOBS_A_SPARE_MS);
}

/* A window may just have closed without the job, so it may have to wait for the next. */
int64_t timing_notice_ms(const struct pace *pace, size_t jobs)
{
    int64_t deciding_ms = timing_deciding_ms(pace, jobs);
    return max64(pace->window_ms, deciding_ms) + LATE_TIMER_MS + deciding_ms + pace->lead_ms;
}

/* The job's last possible start or, if that is sooner, a lead after its decide_by. */
static int64_t last_moment_ms(const struct pace *pace, const struct job *job)
{
    int64_t last_start = max64(0, job->terms.deadline - options_shortest(&job->terms.options));
    if (job->decide_by == NO_TIME)
        return last_start * 1000;
    return min64(last_start * 1000, min64(job->decide_by, TIME_MAX) * 1000 + pace->lead_ms);
}

int64_t timing_answer_by_ms(const struct pace *pace, const struct job *job, size_t jobs)
{
    return job->decide_by == NO_TIME ? INT64_MIN
                                     : last_moment_ms(pace, job) - timing_notice_ms(pace, jobs);
}

int64_t timing_close_ms(const struct pace *pace, const struct job *job, size_t jobs, int64_t now_ms)
{
    int64_t needed_ms =
        last_moment_ms(pace, job) - pace->lead_ms - LATE_TIMER_MS - timing_deciding_ms(pace, jobs);
    int64_t usual_ms = min64(now_ms, (job->submitted + 1) * 1000) + pace->window_ms;
    int64_t soonest_ms = now_ms + min64(pace->window_ms, SHORTEST_CUT_WINDOW_MS);
    return max64(soonest_ms, min64(needed_ms, usual_ms));
}
