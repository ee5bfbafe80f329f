/* What a peer has sent and its protocol has not yet taken. Zeroed, it is empty and ready. */
#ifndef NET_INPUT_H
#define NET_INPUT_H

#include <stdbool.h>

#include "common/base/buffer.h"

struct input {
    struct buffer bytes;
    size_t taken;
    size_t scanned; /* no line ends between `taken` and here */
    bool is_whole;  /* no more will come, so a last line needs no end */
};

static inline size_t input_length(const struct input *input)
{
    return input->bytes.length - input->taken;
}

/* Whether the next line is whole. `*length` is as much of it as has come. */
bool input_has_line(struct input *input, size_t *length);

/*
 * Takes a line that input_has_line has found. It comes without its end and NUL-terminated, though
 * it may hold NULs. Like the bytes below, it is valid until the input is tidied or added to.
 */
char *input_take_line(struct input *input, size_t *length);

/* Takes up to `most` bytes, and returns how many. */
size_t input_take_bytes(struct input *input, size_t most, const char **bytes);

/* Frees what was taken. */
void input_tidy(struct input *input);

#endif
