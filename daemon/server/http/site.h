#ifndef HTTP_SITE_H
#define HTTP_SITE_H

/* What the `http` addresses show. It is the context of their service. */
struct site {
    struct journal *journal;
    struct reads *reads;
    struct statistics *statistics;
    const struct connections *connections;
};

#endif
