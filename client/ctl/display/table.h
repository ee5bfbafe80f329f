/* Aligned columns. Cells are made safe for a terminal. */
#ifndef DISPLAY_TABLE_H
#define DISPLAY_TABLE_H

#include "client/ctl/display/output.h"

struct table;

/*
 * `titles` is NULL-ended. A title that begins with '>' aligns its column to the right. A '?' next
 * lets the column be left out on a narrow terminal, and a '~' lets its cells be shortened there. A
 * column with a '?' whose cells are all empty is always left out.
 */
struct table *table_new(const char *const *titles);

/* Cells fill the rows in order. A long table is printed in parts, so memory stays small. */
__attribute__((format(printf, 3, 4))) void table_add(struct table *table, enum colour colour,
                                                     const char *format, ...);

/* Prints what is left and frees the table. Without rows it prints `if_empty`, unless NULL. */
void table_finish(struct table *table, const char *if_empty);

#endif
