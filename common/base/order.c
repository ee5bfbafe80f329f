#include "common/base/order.h"

#include <stdlib.h>
#include <string.h>

#include "common/base/alloc.h"

#define SIGN_BIT (UINT64_C(1) << 63)

enum {
    FEW_ITEMS = 96,
    DIGIT_BITS = 8,
    DIGITS = 1 << DIGIT_BITS,
};

uint64_t order_key(double number)
{
    uint64_t bits = 0;
    memcpy(&bits, &number, sizeof bits);
    return bits & SIGN_BIT ? ~bits : bits | SIGN_BIT;
}

uint64_t order_time_key(int64_t time)
{
    return (uint64_t)time ^ SIGN_BIT;
}

static void sort_by_insertion(struct ranked *items, size_t count)
{
    for (size_t i = 1; i < count; i++) {
        struct ranked item = items[i];
        size_t place = i;
        for (; place > 0 && items[place - 1].key > item.key; place--)
            items[place] = items[place - 1];
        items[place] = item;
    }
}

static void sort_by_digit(const struct ranked *from, struct ranked *to, size_t count, int shift)
{
    size_t next[DIGITS + 1] = {0};
    for (size_t i = 0; i < count; i++)
        next[(from[i].key >> shift) % DIGITS + 1]++;
    for (size_t digit = 1; digit < DIGITS; digit++)
        next[digit] += next[digit - 1];
    for (size_t i = 0; i < count; i++)
        to[next[(from[i].key >> shift) % DIGITS]++] = from[i];
}

void order_sort(struct ranked *items, size_t count)
{
    if (count <= FEW_ITEMS) {
        sort_by_insertion(items, count);
        return;
    }
    uint64_t varying = 0;
    for (size_t i = 1; i < count; i++)
        varying |= items[i].key ^ items[0].key;
    struct ranked *spare = xresize(NULL, count, sizeof *spare);
    struct ranked *sorted = items;
    for (int shift = 0; shift < 64; shift += DIGIT_BITS) {
        if ((varying >> shift) % DIGITS == 0)
            continue;
        struct ranked *target = sorted == items ? spare : items;
        sort_by_digit(sorted, target, count, shift);
        sorted = target;
    }
    if (sorted != items)
        memcpy(items, sorted, count * sizeof *items);
    free(spare);
}
