#include "common/text/text_file.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>

#include "common/base/alloc.h"
#include "common/base/utf8.h"

struct encoding {
    const char *name;
    const char *mark;
    size_t mark_size;
    size_t unit_size;
    bool big_endian;
};

/* UTF-32's little-endian mark begins with UTF-16's, so it comes first. */
static const struct encoding encodings[] = {
    {"UTF-32", "\xff\xfe\0\0", 4, 4, false}, {"UTF-32", "\0\0\xfe\xff", 4, 4, true},
    {"UTF-16", "\xff\xfe", 2, 2, false},     {"UTF-16", "\xfe\xff", 2, 2, true},
    {"UTF-8", "\xef\xbb\xbf", 3, 1, false},
};

const char *file_display_name(const char *path)
{
    return strcmp(path, "-") == 0 ? "standard input" : path;
}

bool file_read_bytes(const char *path, struct buffer *bytes, struct error *error)
{
    FILE *stream = strcmp(path, "-") == 0 ? stdin : fopen(path, "rbe");
    if (!stream)
        return fail(error, ERROR_SYSTEM, "%s: %s", path, strerror(errno));
    char piece[65536];
    size_t count = 0;
    while ((count = fread(piece, 1, sizeof piece, stream)) > 0)
        buffer_add(bytes, piece, count);
    bool read = !ferror(stream) ||
                fail(error, ERROR_SYSTEM, "%s: %s", file_display_name(path), strerror(errno));
    if (stream != stdin)
        fclose(stream);
    return read;
}

static uint32_t unit_at(const struct encoding *encoding, const char *bytes)
{
    uint32_t unit = 0;
    for (size_t i = 0; i < encoding->unit_size; i++)
        unit = unit << 8 |
               (unsigned char)bytes[encoding->big_endian ? i : encoding->unit_size - 1 - i];
    return unit;
}

/* Without a mark, the NULs around the first character, which is ASCII, tell the encoding. */
static const struct encoding *detect(const char *bytes, size_t size)
{
    for (size_t i = 0; i < COUNT_OF(encodings); i++)
        if (size >= encodings[i].mark_size &&
            memcmp(bytes, encodings[i].mark, encodings[i].mark_size) == 0)
            return &encodings[i];
    for (size_t i = 0; i < COUNT_OF(encodings); i++) {
        uint32_t first = size >= encodings[i].unit_size ? unit_at(&encodings[i], bytes) : 0;
        if (first > 0 && first < 0x80)
            return &encodings[i];
    }
    return &encodings[COUNT_OF(encodings) - 1];
}

/* Returns the number of bytes in the first character, or 0 if it is not valid. */
static size_t decode(const struct encoding *encoding, const char *bytes, size_t size,
                     uint32_t *character)
{
    if (encoding->unit_size == 1)
        return utf8_decode(bytes, size, character);
    if (size < encoding->unit_size)
        return 0;
    *character = unit_at(encoding, bytes);
    if (*character < 0xd800 || *character > 0xdfff)
        return *character <= 0x10ffff ? encoding->unit_size : 0;
    uint32_t low = encoding->unit_size == 2 && size >= 4 ? unit_at(encoding, bytes + 2) : 0;
    if (*character > 0xdbff || low < 0xdc00 || low > 0xdfff)
        return 0;
    *character = 0x10000 + ((*character - 0xd800) << 10) + (low - 0xdc00);
    return 4;
}

static void add_character(struct buffer *text, uint32_t character)
{
    unsigned char bytes[4];
    buffer_add(text, bytes, utf8_encode(character, bytes));
}

static size_t printable_ascii_run(const char *bytes, size_t size)
{
    size_t length = 0;
    while (length < size && bytes[length] >= ' ' && bytes[length] <= '~')
        length++;
    return length;
}

bool text_decode(const char *name, const char *bytes, size_t size, struct buffer *text,
                 struct error *error)
{
    const struct encoding *encoding = detect(bytes, size);
    size_t line = 1;
    uint32_t previous = '\n';
    for (size_t at = 0, length = 0; at < size; at += length) {
        length = encoding->unit_size == 1 ? printable_ascii_run(bytes + at, size - at) : 0;
        if (length) {
            buffer_add(text, bytes + at, length);
            previous = ' ';
            continue;
        }
        uint32_t character = 0;
        length = decode(encoding, bytes + at, size - at, &character);
        if (!length || !character)
            return fail(error, ERROR_PARSE, "%s:%zu: this is not %s text; save the file as UTF-8",
                        name, line, encoding->name);
        /* Files that were joined together have a mark at the start of a later line too. */
        if (character == 0xfeff && previous == '\n')
            continue;
        if (character != '\n' || previous != '\r') {
            add_character(text, character == '\r' ? '\n' : character);
            line += character == '\r' || character == '\n';
        }
        previous = character;
    }
    if (previous != '\n' && previous != '\r')
        buffer_add(text, "\n", 1);
    return true;
}

/* Spreadsheets and word processors also write no-break and narrow no-break spaces. */
size_t text_space_at(const char *text)
{
    if (*text == ' ' || *text == '\t' || *text == '\n')
        return 1;
    if (strncmp(text, "\xc2\xa0", 2) == 0)
        return 2;
    return strncmp(text, "\xe2\x80\xaf", 3) == 0 ? 3 : 0;
}

const char *text_skip_spaces(const char *text)
{
    while (text_space_at(text))
        text += text_space_at(text);
    return text;
}

char *text_trim(char *text)
{
    text += text_skip_spaces(text) - text;
    char *end = text;
    for (char *at = text; *at;) {
        size_t space = text_space_at(at);
        at += space ? space : 1;
        if (!space)
            end = at;
    }
    *end = '\0';
    return text;
}
