#ifndef BASE_UTF8_H
#define BASE_UTF8_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* Returns the length of the first character, or 0 if it is cut short, overlong or a surrogate. */
size_t utf8_decode(const char *text, size_t size, uint32_t *character);

/* Returns how many bytes it wrote. */
size_t utf8_encode(uint32_t character, unsigned char bytes[4]);

/*
 * Overwrites with '?' whatever could command a terminal or forge a log line: invalid bytes,
 * control characters and changes of writing direction.
 */
void utf8_make_printable(char *text);

#endif
