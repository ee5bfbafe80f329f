#include "common/text/numerals.h"

#include <ctype.h>
#include <string.h>

#include "common/text/text_file.h"

#define DIGITS "0123456789"
#define NUMERAL DIGITS ".,"

/* How much of a numeral is like 1,234,567, with `mark` between its groups; 0 if none is. */
static size_t grouped_length(const char *numeral, size_t length, char mark)
{
    size_t first = strspn(numeral, DIGITS);
    size_t at = first;
    while (at + 3 < length && numeral[at] == mark && strspn(numeral + at + 1, DIGITS) == 3)
        at += 4;
    return first >= 1 && first <= 3 && numeral[0] != '0' && at > first ? at : 0;
}

/* The numeral's decimal mark; NUL if it has none, and '?' if its only mark could be either kind. */
static char decimal_mark(const char *numeral, size_t length)
{
    size_t first = strspn(numeral, DIGITS);
    if (first >= length)
        return '\0';
    size_t grouped = grouped_length(numeral, length, numeral[first]);
    if (grouped == length)
        return length == first + 4 ? '?' : '\0';
    return numeral[grouped ? grouped : first];
}

void decimal_marks_learn(struct decimal_marks *marks, const char *text)
{
    while (*(text += strcspn(text, DIGITS))) {
        size_t length = strspn(text, NUMERAL);
        char mark = decimal_mark(text, length);
        const char *found = mark ? memchr(text, mark, length) : NULL;
        size_t decimals = found ? strspn(found + 1, DIGITS) : 0;
        if (decimals && found + 1 + decimals == text + length)
            *(mark == ',' ? &marks->comma : &marks->point) = true;
        text += length;
    }
}

static bool add_numeral(struct buffer *plain, const char *numeral, size_t length,
                        struct decimal_marks marks, struct error *error)
{
    char mark = decimal_mark(numeral, length);
    size_t first = strspn(numeral, DIGITS);
    size_t grouped = first < length ? grouped_length(numeral, length, numeral[first]) : 0;
    if (mark == '?') {
        bool decimal = numeral[first] == ',' ? marks.comma && !marks.point : !marks.comma;
        if (!decimal)
            return fail(error, ERROR_INVALID_FIELD,
                        "%.*s is ambiguous: the mark may set off thousands or decimals; write it "
                        "with no mark, or with one more 0 at the end",
                        (int)length, numeral);
        grouped = 0;
    }
    for (size_t i = 0; i < length; i++)
        if (i >= grouped || isdigit((unsigned char)numeral[i]))
            buffer_add(plain, numeral[i] == ',' ? "." : &numeral[i], 1);
    return true;
}

/* The length of a space or apostrophe that sets off a group of thousands, or 0. */
static size_t group_gap(const struct buffer *before, const char *text)
{
    size_t gap = *text == '\'' ? 1 : text_space_at(text);
    bool after_digit = before->length && isdigit((unsigned char)before->data[before->length - 1]);
    return gap && after_digit && strspn(text + gap, DIGITS) == 3 ? gap : 0;
}

bool add_plain_numbers(struct buffer *plain, const char *text, struct decimal_marks marks,
                       struct error *error)
{
    while (*text) {
        size_t gap = group_gap(plain, text);
        size_t length = strspn(text += gap, NUMERAL);
        if (gap)
            marks = (struct decimal_marks){.comma = text[3] == ','};
        if (!length)
            buffer_add(plain, text++, 1);
        else if (!add_numeral(plain, text, length, marks, error))
            return false;
        text += length;
    }
    return true;
}
