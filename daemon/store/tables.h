/*
 * The rows of the database as C structs, and the columns that they are stored in. Every statement
 * that writes or reads whole rows is made from these descriptions, for either engine.
 */
#ifndef STORE_TABLES_H
#define STORE_TABLES_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define COLUMNS_MAX 48

enum value_type {
    VALUE_INT,
    VALUE_REAL,
    VALUE_TEXT,
};

struct value {
    enum value_type type;
    bool is_null;
    union {
        int64_t number;
        double real;
        const char *text;
    };
};

/* The columns of a job fall into parts that change together, so that a write can leave some out. */
enum part {
    PART_IDENTITY = 1,
    PART_TERMS = 2,
    PART_EXTRAS = 4, /* terms that a plain job does not have */
    PART_PROGRESS = 8,
    PART_ITEMS = 16,
    PART_ENDING = 32,
    ALL_PARTS = 63,
};

struct column {
    const char *name;
    size_t offset;
    enum value_type type;
    unsigned part;
    int64_t absent; /* the number that is stored as null */
};

/* Rows are updated and deleted by the first column. */
struct table {
    const char *name;
    size_t row_size;
    const struct column *columns;
    size_t column_count;
};

/* The text in a row is borrowed, and NULL for null. Times are Unix seconds. */
struct job_row {
    int64_t id, key_hash, fingerprint, submitted;
    const char *client, *key;

    /* All but the times show the chosen option, or the first until one is chosen. */
    int64_t release, deadline, decide_by, released_on_arrival, weight_stated, volume, max_demand;
    double weight;
    const char *pool, *stages;

    int64_t form, option, keepalive;
    const char *options, *pools, *label, *source, *destination;

    const char *state;
    int64_t start, end, stage, decided, window_id;

    const char *items;

    int64_t closed, offer_start, offer_end, offered_option;
    int64_t bottleneck_time, bottleneck_demand, bottleneck_free;
    const char *reason, *message, *bottleneck_pool;
    double clearing_weight;

    /* These two are no columns. In a batch they say how the row is to be written. */
    bool is_new;
    unsigned parts;
};

struct event_row {
    int64_t seq, time, job, start, end, stage, demand;
    const char *type, *state;
    const char *pools; /* the job's at that time; NULL in an event from format 1 */
};

struct window_row {
    int64_t id, closed, jobs, admitted, rejected, optimal;
    double weight, bound, solve_seconds, reserve_price;
    const char *pool, *pools, *algorithm;
};

struct pool_row {
    const char *name;
    int64_t configured_capacity;
};

struct step_row {
    const char *pool;
    int64_t start, capacity, lasting_capacity, ceiling;
};

struct price_row {
    int64_t job;
    double area;
};

struct spending_row {
    const char *client;
    int64_t time, expires;
    double weight;
};

extern const struct table job_table, event_table, window_table, pool_table, step_table, price_table,
    spending_table;

static inline struct value column_get(const struct column *column, const void *row)
{
    const void *member = (const char *)row + column->offset;
    struct value value = {.type = column->type};
    if (column->type == VALUE_INT) {
        value.number = *(const int64_t *)member;
        value.is_null = value.number == column->absent;
    } else if (column->type == VALUE_REAL) {
        value.real = *(const double *)member;
    } else {
        value.text = *(const char *const *)member;
        value.is_null = !value.text;
    }
    return value;
}

static inline void column_set(const struct column *column, void *row, struct value value)
{
    void *member = (char *)row + column->offset;
    if (column->type == VALUE_INT)
        *(int64_t *)member = value.is_null ? column->absent : value.number;
    else if (column->type == VALUE_REAL)
        *(double *)member = value.is_null ? 0 : value.real;
    else
        *(const char **)member = value.is_null ? NULL : value.text;
}

#endif
