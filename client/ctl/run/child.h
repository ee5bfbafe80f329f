/* A process that `run` starts, in a group of its own so that all it starts can be stopped too. */
#ifndef RUN_CHILD_H
#define RUN_CHILD_H

#include <stdbool.h>
#include <sys/types.h>

/* Zeroed, it has not been started. */
struct child {
    pid_t pid;
    bool running;
    int status; /* once it has ended, as a shell gives it */
};

/* 0, or 126 or 127 after saying why the program could not be executed as things stand. */
int program_check(const char *name);

/* One that cannot be executed says why, and ends with 126 or 127. False if there is no process. */
bool child_start(struct child *child, char *const *argv);
void child_signal(const struct child *child, int number);

/* Whether any process of its group is left. */
bool child_group_lives(const struct child *child);

/* Collects whatever has ended, and plays the shell's part for a child that was stopped. */
void children_poll(struct child *children, size_t count);

#endif
