/* What must hold of any parser's result. A breach aborts, which libFuzzer reports with its input.
 */
#ifndef FUZZ_INVARIANTS_H
#define FUZZ_INVARIANTS_H

#include "common/request/request.h"

#define REQUIRE(condition) ((condition) ? (void)0 : breach(__FILE__, __LINE__, #condition))

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

_Noreturn void breach(const char *file, int line, const char *condition);

/* The input as a string of its own, so that a read past its end is caught. The caller frees it. */
char *input_text(const uint8_t *data, size_t size);

/* If the input is text, appends it as Windows saves it: UTF-16 with a mark, and CR LF. */
bool resave_for_windows(const uint8_t *data, size_t size, struct buffer *saved);

/* It says something, and is safe for a log or a terminal. */
void require_clear(const struct error *error);
void require_valid_when(struct when when);
void require_valid_request(const struct request *request);
void require_same_request(const struct request *a, const struct request *b);

#endif
