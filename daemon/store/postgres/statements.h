/* A write of many rows as one PostgreSQL statement, with an array for each column. */
#ifndef POSTGRES_STATEMENTS_H
#define POSTGRES_STATEMENTS_H

#include "daemon/store/sql.h"

/* The session must have standard_conforming_strings on. */
void statement_add_write(struct buffer *script, const struct write *write);

#endif
