/* Numbers with decimal commas and marks between thousands, as people and spreadsheets write. */
#ifndef TEXT_NUMERALS_H
#define TEXT_NUMERALS_H

#include "common/base/buffer.h"
#include "common/base/error.h"

/* What a file's numbers reveal of its decimal mark, which tells what "1,500" means. */
struct decimal_marks {
    bool comma;
    bool point;
};

/* Notes the marks in a cell that can only be decimal ones. */
void decimal_marks_learn(struct decimal_marks *marks, const char *text);

/* Appends the text with decimal points and no marks between thousands. */
bool add_plain_numbers(struct buffer *plain, const char *text, struct decimal_marks marks,
                       struct error *error);

#endif
