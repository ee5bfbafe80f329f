/* Finds the reserve price that a pool's recent history supports. See docs/price.md. */
#ifndef PRICE_APPRAISAL_H
#define PRICE_APPRAISAL_H

#include "daemon/planner/price/rehearsal.h"

struct appraisal {
    double price;                     /* in weight per area; 0 if none would clearly have paid */
    const struct account *only_payer; /* set if all the samples are one client's */
    struct rehearsal unpriced;
};

/* Thins out the samples in place, so that no one client's have too much say. */
struct appraisal appraise(struct history history);

#endif
