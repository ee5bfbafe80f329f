#include "daemon/solver/bound/glpk_guard.h"

#include <math.h>
#include <setjmp.h>
#include <stdio.h>
#include <string.h>

#define DEFAULT_MEGABYTES 256
#define BURST_EFFORT 2e7
#define SETUP_PIVOTS 20 /* what beginning a burst costs */
#define BURST_PIVOTS_MIN (10 * SETUP_PIVOTS)

#define PIVOT_EFFORT 1000
#define PIVOT_EFFORT_PER_ROW 20
#define PIVOT_EFFORT_PER_ENTRY 1.5

/* Not on the stack, where a change after setjmp could be lost. */
static _Thread_local char first_words[96];

static int keep_first_words(void *unused, const char *text)
{
    (void)unused;
    if (glp_at_error() && !first_words[0])
        snprintf(first_words, sizeof first_words, "%.*s", (int)strcspn(text, "\n"), text);
    return 1;
}

static void escape(void *landing)
{
    longjmp(*(jmp_buf *)landing, 1);
}

bool glpk_guard(const struct solver_options *options, void (*body)(void *context), void *context,
                char trouble[TROUBLE_SIZE])
{
    jmp_buf landing;
    if (glp_init_env() > 1) {
        snprintf(trouble, TROUBLE_SIZE, "GLPK failed: it cannot start");
        return false;
    }
    first_words[0] = '\0';
    if (setjmp(landing)) {
        glp_free_env();
        snprintf(trouble, TROUBLE_SIZE, "GLPK failed: %s", first_words);
        return false;
    }
    glp_term_hook(keep_first_words, NULL);
    glp_error_hook(escape, &landing);
    glp_mem_limit(options->glpk_megabytes > 0 ? options->glpk_megabytes : DEFAULT_MEGABYTES);
    body(context);
    glp_free_env();
    return true;
}

double glpk_pivot_effort(double rows, double entries)
{
    return PIVOT_EFFORT + PIVOT_EFFORT_PER_ROW * rows + PIVOT_EFFORT_PER_ENTRY * entries;
}

static int milliseconds_left(const struct budget *budget)
{
    return (int)fmin(1000 * budget_time_left(budget) / EFFORT_PER_SECOND + 1, INT32_MAX);
}

enum simplex_outcome glpk_simplex(glp_prob *lp, bool dual, struct budget *budget)
{
    double pivot = glpk_pivot_effort(glp_get_num_rows(lp), glp_get_num_nz(lp));
    glp_smcp settings;
    glp_init_smcp(&settings);
    settings.msg_lev = GLP_MSG_OFF;
    settings.meth = dual ? GLP_DUALP : GLP_PRIMAL;
    while (budget_spend(budget, (uint64_t)(SETUP_PIVOTS * pivot))) {
        int before = glp_get_it_cnt(lp);
        double burst = fmax(BURST_EFFORT / pivot, BURST_PIVOTS_MIN);
        settings.it_lim = (int)fmin(burst, (budget->limit - (double)budget->spent) / pivot + 1);
        settings.tm_lim = milliseconds_left(budget);
        int result = glp_simplex(lp, &settings);
        budget_spend(budget, (uint64_t)(pivot * (glp_get_it_cnt(lp) - before)));
        if (result == 0 && glp_get_status(lp) == GLP_NOFEAS)
            return SIMPLEX_NO_SOLUTION;
        if (result != GLP_EITLIM && result != GLP_ETMLIM)
            return result == 0 && glp_get_status(lp) == GLP_OPT ? SIMPLEX_OPTIMAL : SIMPLEX_FAILED;
    }
    return SIMPLEX_UNFINISHED;
}
