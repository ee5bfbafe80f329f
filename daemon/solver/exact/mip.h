/* The integer program of program.h, for a problem. */
#ifndef EXACT_MIP_H
#define EXACT_MIP_H

#include "daemon/solver/model/problem.h"
#include "daemon/solver/program.h"

/* As program_init, but columns name tasks in place of jobs, a task's options, and ticks. */
bool mip_build(struct program *program, const struct problem *problem, size_t most_entries);

#endif
