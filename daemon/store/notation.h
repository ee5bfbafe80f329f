/*
 * How the lists within a job are spelt in columns of text. A parse returns false if the text
 * cannot be right, and the caller frees what it has made in either case.
 *
 * Stages are seconds:demand, as in "600:90 1200:60". Names are parted by spaces. Each option has
 * a line: its weight, the source of that, its volume, max_demand and max_length, and then for each
 * use a tab, the pool, a space and the stages.
 */
#ifndef STORE_NOTATION_H
#define STORE_NOTATION_H

#include "common/base/buffer.h"
#include "common/base/words.h"
#include "common/model/terms.h"

void notation_add_stages(struct buffer *text, const struct stages *stages);
bool notation_parse_stages(const char *text, struct stages *stages);

void notation_add_options(struct buffer *text, const struct job_options *options);
bool notation_parse_options(const char *text, struct job_options *options);

void notation_add_names(struct buffer *text, const struct words *names);

/* Reads to the end of the line, and returns where that is. */
const char *notation_parse_names(const char *text, struct words *names);

#endif
