/*
 * The reserve price: what capacity is worth to the jobs that have yet to arrive, judged by those
 * that came lately. Where a price may be NULL, that stands for no price.
 */
#ifndef PLANNER_PRICE_H
#define PLANNER_PRICE_H

#include "daemon/planner/clients/accounts.h"

#define PRICE_SAMPLES_A_WINDOW 16

struct price;

/* What there is to share, and among whom. */
struct market {
    int64_t capacity;
    const struct accounts *accounts;
    size_t account_count;
};

struct price *price_new(void);
void price_free(struct price *price);

/*
 * The job stands for `area` of demand like its own. Jobs come oldest first. Returns the job that
 * is forgotten to make room, or 0.
 */
int64_t price_learn(struct price *price, const struct job *job, size_t use, double area,
                    size_t account);

/* Works out the price for this second; the functions below only read the result. */
void price_refresh(struct price *price, const struct market *market, int64_t now);

/* In weight per unit and second; 0 unless the pool is overloaded. */
double price_level(const struct price *price);

/* When a job that a price above 0 keeps waiting should be looked at again. */
int64_t price_review_ms(const struct price *price, int64_t now_ms);

/* What one use of an option costs, if it starts at `start`. */
double price_cost(const struct price *price, const struct job *job, const struct job_option *option,
                  size_t use, int64_t start);

#endif
