/* Checks of the program's own logic. Cheap ones use assert, which no build turns off. */
#ifndef BASE_INVARIANT_H
#define BASE_INVARIANT_H

#include <assert.h>

/* For a check that would change what an operation costs. Only the sanitizer builds make it. */
#ifdef COSTLY_ASSERTIONS
#define assert_costly(condition) assert(condition)
#else
#define assert_costly(condition) ((void)sizeof(condition))
#endif

/*
 * For a bug that the caller can work around, so that a daemon can serve on. The tests set
 * ADMIT_FATAL_BUGS in the environment, and this then says what was wrong and aborts.
 */
void bug_found(const char *what);

#endif
