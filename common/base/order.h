/* A stable sort of indexes by key, in linear time. */
#ifndef BASE_ORDER_H
#define BASE_ORDER_H

#include <stddef.h>
#include <stdint.h>

struct ranked {
    uint64_t key;
    size_t index;
};

/* Keys that sort as the numbers do. */
uint64_t order_key(double number);
uint64_t order_time_key(int64_t time);

/* Lowest key first; equal keys keep their order. */
void order_sort(struct ranked *items, size_t count);

#endif
