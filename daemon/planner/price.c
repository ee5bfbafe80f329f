#include "daemon/planner/price.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "common/alloc.h"

static double P(const char *n, double d)
{
    const char *v = getenv(n);
    return v ? atof(v) : d;
}
enum {
    SAMPLES = 1024,
    MARKS = 16
};

struct sample {
    int64_t job;
    int64_t arrival;
    size_t account;
    double density, area, lead, length, slack;
};

struct price {
    struct sample samples[SAMPLES];
    size_t count, next;
    int64_t now;
    double level;
    double reach[MARKS];
};

struct price *price_new(void)
{
    return xcalloc(1, sizeof(struct price));
}
void price_free(struct price *price)
{
    free(price);
}
int64_t price_learn(struct price *price, const struct job *job, double area, size_t account)
{
    struct shape shape = job_shape(job);
    struct sample *slot = &price->samples[price->next];
    int64_t forgotten = slot->job;
    int64_t release = max64(job->release, job->submitted), length = shape_shortest(&shape);
    *slot = (struct sample){job->id,        job->submitted,
                            account,        job->weight / shape_area(&shape),
                            area,           (double)(release - job->submitted),
                            (double)length, (double)max64(0, job->deadline - release - length)};
    price->next = (price->next + 1) % SAMPLES;
    price->count += price->count < SAMPLES;
    price->now = -1;
    return forgotten;
}
static int denser(const void *a, const void *b)
{
    double x = ((const struct sample *)a)->density, y = ((const struct sample *)b)->density;
    return (x < y) - (x > y);
}
void price_refresh(struct price *price, int64_t capacity, int64_t now)
{
    if (price->now == now)
        return;
    price->now = now;
    price->level = 0;
    size_t n = price->count;
    if (n < 16)
        return;
    struct sample *s = xcopy(price->samples, n, sizeof *s);
    qsort(s, n, sizeof *s, denser);
    double total = 0, win = 0, far = 0;
    int64_t first = now;
    for (size_t i = 0; i < n; i++) {
        total += s[i].area;
        win += s[i].area * (s[i].length + s[i].slack);
        first = min64(first, s[i].arrival);
    }
    win /= total;
    (void)far;
    double supply = (double)capacity * ((double)(now - first) + P("WIN", 1) * win) * P("FILL", 1),
           cum = 0;
    size_t k = 0;
    for (; k < n; k++) {
        cum += s[k].area;
        if (cum > supply) {
            price->level = s[k].density * P("SCALE", 0.85);
            break;
        }
    }
    /* when competing area runs, after its arrival */
    if (price->level > 0) {
        struct sample *t = xcalloc(n * 4, sizeof *t);
        size_t m = 0;
        double sum = 0;
        for (size_t i = 0; i <= k; i++)
            for (int q = 0; q < 4; q++) {
                t[m].density = -(s[i].lead + P("SL", 0.3) * s[i].slack +
                                 P("LEN", 1) * s[i].length * (q + 0.5) / 4);
                t[m++].area = s[i].area;
                sum += s[i].area;
            }
        qsort(t, m, sizeof *t, denser);
        cum = 0;
        size_t j = 0;
        for (size_t i = 0; i < m; i++) {
            cum += t[i].area;
            while (j < MARKS && cum >= sum * ((double)j + 0.5) / MARKS)
                price->reach[j++] = -t[i].density;
        }
        free(t);
    }
    free(s);
}
double price_level(const struct price *price)
{
    return price ? price->level : 0;
}
double price_clearing_weight(const struct price *price, const struct shape *shape, int64_t start)
{
    if (!price || price->level == 0)
        return 0;
    double cost = 0, t = (double)(start - price->now), base = P("BASE", 1);
    for (size_t i = 0; i < shape->stages.count; i++) {
        double d = (double)shape->stages.items[i].duration;
        for (int j = 0; j < MARKS; j++)
            cost += (1 - base) * (double)shape->stages.items[i].demand *
                    fmin(d, fmax(0, t + d - price->reach[j])) / MARKS;
        cost += base * d * (double)shape->stages.items[i].demand;
        t += d;
    }
    return cost * price->level;
}
