/* The admitted jobs whose clients want to start them sooner, shortest first. */
#ifndef MOVE_UP_LINE_H
#define MOVE_UP_LINE_H

#include "daemon/planner/jobs/live.h"

struct line;

struct line *line_new(void);
void line_free(struct line *line);

/* A job that awaits room is in line whenever it is admitted. Call line_update when that changes. */
void line_set_awaiting(struct line *line, struct live_job *live, bool awaits_room);
void line_update(struct line *line, struct live_job *live);

/* Something may have made room at this time, so the line must be gone through again. */
void line_stir(struct line *line, int64_t due_ms);

/* When to go through the line; INT64_MAX for never. A time in the past stands for now. */
int64_t line_due_ms(const struct line *line);

/*
 * The next job to look at, or NULL once all have been looked at since the line was last stirred.
 * Jobs may join and leave between calls.
 */
struct live_job *line_next(struct line *line, int64_t now_ms);

#endif
