/* Clients, as the planner knows them: their limits, and how much of each they have used. */
#ifndef CLIENTS_ACCOUNTS_H
#define CLIENTS_ACCOUNTS_H

#include "daemon/planner/listener.h"
#include "daemon/planner/settings.h"

struct accounts;

/* Accounts are never removed. Only accounts.c changes one. */
struct account {
    size_t index;
    struct quota quota;
    int64_t pending;
    int64_t live;
    int64_t bytes;              /* that its live jobs, keys and spendings take in memory */
    long double pending_weight; /* the least that its pending jobs would take from its budget */

    /* The weight admitted in each second of its budget's period, oldest first. */
    struct spent {
        int64_t time;
        double weight;
    } * spent;
    size_t first_spent;
    size_t spent_end;
    size_t spent_allocated;
    long double spent_weight;
};

struct accounts *accounts_new(void);
void accounts_free(struct accounts *accounts);
void accounts_configure(struct accounts *accounts, const struct planner_settings *settings);

/* Adds the account if it is new. */
struct account *accounts_find(struct accounts *accounts, const char *client);
size_t accounts_count(const struct accounts *accounts);
const struct account *accounts_at(const struct accounts *accounts, size_t index);
int64_t accounts_pending(const struct accounts *accounts);
const struct size_limits *accounts_size_limits(const struct accounts *accounts);

/* Counts a live job in (for a sign of 1) or out (-1). It must not change in between. */
void accounts_count_job(struct accounts *accounts, struct account *account, const struct job *job,
                        int sign);
void account_count_keys(struct account *account, int64_t change);

/* Whether memory has room for a new job, or for one that replaces `old`. Fails as overloaded. */
bool accounts_check_room(const struct accounts *accounts, const struct account *account,
                         const struct job *job, const struct job *old, struct error *error);

/* The same, for a job whose pour adds this many stages in all. */
bool accounts_check_growth(const struct accounts *accounts, const struct account *account,
                           size_t stages, struct error *error);

void account_spend(struct account *account, int64_t time, double weight);
void accounts_forget_spending(struct accounts *accounts, int64_t now);

/* What its budget still allows, apart from what is set aside for pending jobs. */
double account_budget_left(const struct account *account);

#endif
