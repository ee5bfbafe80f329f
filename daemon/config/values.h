/* Readers for each type of setting. A reader frees whatever its target held before. */
#ifndef CONFIG_VALUES_H
#define CONFIG_VALUES_H

#include "daemon/config/config.h"

struct range {
    int64_t least;
    int64_t most;
};

typedef bool value_reader(const char *text, struct range range, void *target, struct error *error);

value_reader value_amount;        /* int64_t */
value_reader value_milliseconds;  /* int64_t */
value_reader value_seconds;       /* int64_t */
value_reader value_patience;      /* int64_t */
value_reader value_weight;        /* double */
value_reader value_share;         /* double, from "25%" or 0.25 */
value_reader value_yes_or_no;     /* bool */
value_reader value_auto_or_off;   /* bool */
value_reader value_one_or_area;   /* bool, true for area */
value_reader value_algorithm;     /* enum algorithm */
value_reader value_role;          /* enum role */
value_reader value_label;         /* char[NAME_SIZE] */
value_reader value_path;          /* char * */
value_reader value_optional_path; /* char *, NULL for none */
value_reader value_words;         /* struct words */
value_reader value_addresses;     /* struct words, each a HOST:PORT; empty for none */
value_reader value_token_hashes;  /* struct token_hashes */
value_reader value_users;         /* struct user_ids, from names or numbers */
value_reader value_link;          /* struct link */
value_reader value_items;         /* struct words */
value_reader value_weight_budget; /* struct weight_budget */

#endif
