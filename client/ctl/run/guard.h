/*
 * A process that stops the command's whole group if `run` is killed, since nothing else would then
 * hold the command to its job's time.
 */
#ifndef RUN_GUARD_H
#define RUN_GUARD_H

#include <stdint.h>
#include <sys/types.h>

/* Returns the guard, or 0 after saying why there is none. */
pid_t guard_post(pid_t group, int64_t kill_after_ms);
void guard_dismiss(pid_t guard);

#endif
