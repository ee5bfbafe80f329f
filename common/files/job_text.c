#include "common/files/job_text.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

#include "common/base/alloc.h"
#include "common/text/local_time.h"
#include "common/text/text_file.h"
#include "common/text/units.h"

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

static json_object *new_text(const char *text)
{
    return must_have(json_object_new_string(text));
}

static bool number_from_text(const char *text, struct decimal_marks marks, json_object **value,
                             struct error *error)
{
    struct buffer plain = {0};
    bool valid = add_plain_numbers(&plain, text, marks, error);
    *value = valid ? new_text(buffer_text(&plain)) : NULL;
    buffer_free(&plain);
    return valid;
}

static bool weight_from_text(const char *text, struct decimal_marks marks, json_object **value,
                             struct error *error)
{
    struct buffer plain = {0};
    double weight = 0;
    bool valid = add_plain_numbers(&plain, text, marks, error) &&
                 weight_parse(buffer_text(&plain), &weight, error);
    *value = valid ? must_have(json_object_new_double(weight)) : NULL;
    buffer_free(&plain);
    return valid;
}

static bool time_from_text(const char *text, struct decimal_marks marks, json_object **value,
                           struct error *error)
{
    text += *text == '\''; /* how a spreadsheet is told that +6h is no formula */
    struct buffer plain = {0};
    struct when when = {WHEN_LATEST, 0};
    bool valid =
        strcasecmp(text, "latest") == 0 ||
        (add_plain_numbers(&plain, text, marks, error) &&
         (when_parse(buffer_text(&plain), &when, error) || local_time_parse(text, &when, error)));
    if (valid && when.kind == WHEN_ABSOLUTE && strcasestr(text, "e+"))
        valid = fail(error, ERROR_INVALID_FIELD,
                     "%.40s has lost digits in a spreadsheet; format the column as text", text);
    char exact[WHEN_TEXT_SIZE];
    *value = valid ? new_text(when_format(when, exact)) : NULL;
    buffer_free(&plain);
    return valid;
}

static void add_member(json_object *object, const char *name, json_object *value)
{
    if (json_object_object_add(object, name, value) != 0)
        out_of_memory();
}

/* Copies the next word, which ends at a space, a colon or what else may part two stages. */
static void take_part(const char **text, struct buffer *part)
{
    buffer_clear(part);
    while (text_space_at(*text))
        *text += text_space_at(*text);
    while (**text && !strchr(":;", **text) && !text_space_at(*text) &&
           (**text != ',' || isdigit((unsigned char)(*text)[1])))
        buffer_add(part, (*text)++, 1);
    while (text_space_at(*text))
        *text += text_space_at(*text);
}

static bool take_stage(const char **text, struct decimal_marks marks, json_object *stage,
                       struct error *error)
{
    static const char *const names[] = {"duration", "demand"};
    const char *whole = *text;
    struct buffer part = {0};
    bool valid = true;
    for (size_t i = 0; valid && i < COUNT_OF(names); i++) {
        json_object *value = NULL;
        take_part(text, &part);
        if (!part.length || (**text == ':') != (i == 0))
            valid =
                fail(error, ERROR_INVALID_FIELD,
                     "\"%.40s\" is not a stage; write DURATION:DEMAND, like 10m:90 20m:60", whole);
        else if ((valid = number_from_text(part.data, marks, &value, error)))
            add_member(stage, names[i], value);
        *text += strspn(*text, i == 0 ? ":" : ",;");
    }
    buffer_free(&part);
    return valid;
}

static bool stages_from_text(const char *text, struct decimal_marks marks, json_object **value,
                             struct error *error)
{
    *value = must_have(json_object_new_array());
    while (*text) {
        json_object *stage = must_have(json_object_new_object());
        if (json_object_array_add(*value, stage) != 0)
            out_of_memory();
        if (!take_stage(&text, marks, stage, error)) {
            json_object_put(*value);
            *value = NULL;
            return false;
        }
    }
    return true;
}

void field_name_tidy(char *name)
{
    for (const char *from = text_trim(name); *from; from++)
        *name++ = (char)(*from == ' ' || *from == '-' ? '_' : tolower((unsigned char)*from));
    *name = '\0';
}

bool field_from_text(const char *field, const char *text, struct decimal_marks marks,
                     json_object **value, struct error *error)
{
    static const struct {
        const char *field;
        bool (*convert)(const char *, struct decimal_marks, json_object **, struct error *);
    } kinds[] = {
        {"release", time_from_text},    {"deadline", time_from_text},
        {"decide_by", time_from_text},  {"arrival", time_from_text},
        {"weight", weight_from_text},   {"stages", stages_from_text},
        {"volume", number_from_text},   {"max_demand", number_from_text},
        {"duration", number_from_text}, {"demand", number_from_text},
        {"capacity", number_from_text},
    };
    for (size_t i = 0; i < COUNT_OF(kinds); i++) {
        if (strcmp(field, kinds[i].field) == 0) {
            char *copy = xstrdup(text);
            bool valid = kinds[i].convert(text_trim(copy), marks, value, error);
            free(copy);
            return valid || fail_in_field(error, "%s", field);
        }
    }
    *value = new_text(text);
    return true;
}
