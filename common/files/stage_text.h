/*
 * The short forms of stages, demands, pools and options. Each function makes the protocol's form,
 * which the caller releases even after a failure. Amounts and durations stay text in it.
 */
#ifndef FILES_STAGE_TEXT_H
#define FILES_STAGE_TEXT_H

#include "common/json/json_read.h"
#include "common/text/numerals.h"

typedef bool text_converter(const char *text, struct decimal_marks marks, json_object **value,
                            struct error *error);

text_converter number_from_text;  /* "1,5 k" */
text_converter weight_from_text;  /* "1,5" */
text_converter demand_from_text;  /* "90", or "gpu=4,memory=64Gi" */
text_converter stages_from_text;  /* "10m:90 5m:pause 01:30:00:gpu=4,memory=64Gi" */
text_converter pools_from_text;   /* "a,b" or "a b" */
text_converter options_from_text; /* "a100 1h:4 | v100 3h:4 weight=0.5" */

/* Whether it is like "memory=64Gi", a part of a demand by pool. */
bool is_pool_demand(const char *text);

#endif
