#include "daemon/solver/model/budget.h"

#include <math.h>

#define EFFORT_BETWEEN_LOOKS 20000

double budget_now(const struct budget *budget)
{
    return budget->options->time_limit > 0 ? budget->options->clock() : 0;
}

static bool interrupted(const struct budget *budget)
{
    return budget->options->interrupt && atomic_load(budget->options->interrupt);
}

struct budget budget_new(const struct solver_options *options)
{
    struct budget budget = {.options = options, .ends = INFINITY, .limit = INFINITY};
    budget.began = budget_now(&budget);
    if (options->time_limit > 0)
        budget.ends = budget.began + options->time_limit;
    if (options->work_limit)
        budget.limit = (double)options->work_limit * EFFORT_PER_WORK;
    return budget;
}

struct budget budget_part(struct budget *whole, double fraction)
{
    double now = budget_now(whole);
    return (struct budget){.options = whole->options,
                           .whole = whole,
                           .began = now,
                           .ends = now + fraction * (whole->ends - now),
                           .limit = fraction * (whole->limit - (double)whole->spent)};
}

void budget_cap(struct budget *budget, double effort)
{
    budget->limit = fmin(budget->limit, (double)budget->spent + effort);
}

static void look(struct budget *budget)
{
    double now = budget_now(budget);
    bool over = now >= budget->ends || interrupted(budget);
    budget->time_used = over ? 1 : (now - budget->began) / (budget->ends - budget->began);
    budget->next_look = budget->spent + EFFORT_BETWEEN_LOOKS;
}

bool budget_spend(struct budget *budget, uint64_t effort)
{
    budget->spent += effort;
    for (struct budget *whole = budget->whole; whole; whole = whole->whole)
        whole->spent += effort;
    if (budget->spent >= budget->next_look)
        look(budget);
    return (double)budget->spent < budget->limit && budget->time_used < 1;
}

double budget_used(const struct budget *budget)
{
    double spent = (double)budget->spent;
    return spent >= budget->limit ? 1 : fmax(budget->time_used, spent / budget->limit);
}

double budget_used_now(struct budget *budget)
{
    look(budget);
    return budget_used(budget);
}

double budget_time_left(const struct budget *budget)
{
    return interrupted(budget) ? 0 : fmax(0, budget->ends - budget_now(budget)) * EFFORT_PER_SECOND;
}

double budget_left(const struct budget *budget)
{
    return fmin(budget_time_left(budget), fmax(0, budget->limit - (double)budget->spent));
}
