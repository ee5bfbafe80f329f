#include "common/base/invariant.h"

#include <stdio.h>
#include <stdlib.h>

void bug_found(const char *what)
{
    if (!getenv("ADMIT_FATAL_BUGS"))
        return;
    fprintf(stderr, "bug: %s\n", what);
    abort();
}
