/* The planner's listener: it puts each change in the gathering batch, and then passes it on. */
#ifndef JOURNAL_RECORDER_H
#define JOURNAL_RECORDER_H

#include "daemon/journal/memory.h"
#include "daemon/journal/writer.h"

struct recorder {
    struct writer *writer;
    struct memory *memory;
    const struct planner_listener *next;
};

/* The recorder must outlast the listener. */
struct planner_listener recorder_listener(struct recorder *recorder);

#endif
