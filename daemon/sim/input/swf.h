/* Logs in the Standard Workload Format of the Parallel Workloads Archive. */
#ifndef INPUT_SWF_H
#define INPUT_SWF_H

#include "daemon/sim/input/log.h"

bool swf_recognise(const char *text);
void swf_read(const char *text, struct log *log);

#endif
