#include <string.h>

#include "daemon/solver/solver.h"

static const char *const names[ALGORITHM_COUNT] = {
    [ALGORITHM_BEST] = "best",
    [ALGORITHM_LP_ROUND] = "lp-round",
    [ALGORITHM_GREEDY_WEIGHT] = "greedy-weight",
    [ALGORITHM_GREEDY_RATIO] = "greedy-ratio",
    [ALGORITHM_GREEDY_AREA] = "greedy-area",
    [ALGORITHM_GREEDY_RELEASE] = "greedy-release",
    [ALGORITHM_EXACT] = "exact",
};

const char *algorithm_name(enum algorithm algorithm)
{
    return names[algorithm];
}

bool algorithm_from_name(const char *name, enum algorithm *algorithm)
{
    for (int i = 0; i < ALGORITHM_COUNT; i++) {
        if (strcmp(name, names[i]) == 0) {
            *algorithm = (enum algorithm)i;
            return true;
        }
    }
    return false;
}
