#include "daemon/server/net/input.h"

#include <assert.h>
#include <string.h>

/* A buffer up to this size is kept for the next line, which spares a usual request an allocation.
 */
enum {
    KEPT_BYTES = 1024
};

bool input_has_line(struct input *input, size_t *length)
{
    const char *bytes = buffer_text(&input->bytes);
    const char *end = memchr(bytes + input->scanned, '\n', input->bytes.length - input->scanned);
    input->scanned = end ? (size_t)(end - bytes) : input->bytes.length;
    *length = input->scanned - input->taken;
    return end || (input->is_whole && *length);
}

char *input_take_line(struct input *input, size_t *length)
{
    char *line = input->bytes.data + input->taken;
    *length = input->scanned - input->taken;
    assert(line[*length] == '\n' || input->is_whole);
    input->scanned += line[*length] == '\n';
    input->taken = input->scanned;
    *length -= *length && line[*length - 1] == '\r';
    line[*length] = '\0';
    return line;
}

size_t input_take_bytes(struct input *input, size_t most, const char **bytes)
{
    size_t count = most < input_length(input) ? most : input_length(input);
    *bytes = buffer_text(&input->bytes) + input->taken;
    input->scanned = input->taken += count;
    return count;
}

void input_tidy(struct input *input)
{
    if (input->taken == 0)
        return;
    if (input_length(input) == 0 && input->bytes.allocated <= KEPT_BYTES) {
        buffer_clear(&input->bytes);
    } else {
        struct buffer rest = {0};
        buffer_add(&rest, input->bytes.data + input->taken, input_length(input));
        buffer_free(&input->bytes);
        input->bytes = rest;
    }
    input->scanned -= input->taken;
    input->taken = 0;
}
