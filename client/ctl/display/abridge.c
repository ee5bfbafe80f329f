#include "client/ctl/display/abridge.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

#include "client/ctl/display/output.h"
#include "common/base/alloc.h"
#include "common/base/invariant.h"

static bool is_continuation(char byte)
{
    return (byte & 0xc0) == 0x80;
}

/* The end of the text, from as far back as fits. */
static const char *tail_within(const char *text, size_t columns)
{
    while (is_continuation(*text) || text_columns(text) > columns)
        text++;
    return text;
}

/* A copy of as much of the beginning as fits. */
static char *head_within(const char *text, size_t columns)
{
    char *head = xstrdup(text);
    for (size_t length = strlen(head); text_columns(head) > columns;) {
        while (is_continuation(head[--length]))
            continue;
        head[length] = '\0';
    }
    return head;
}

/* Where a text first differs from the other one that is most like it. */
static size_t telling_place(char *const *texts, size_t count, const char *text)
{
    size_t place = 0;
    for (size_t i = 0; i < count; i++) {
        size_t shared = 0;
        while (text[shared] && text[shared] == texts[i][shared])
            shared++;
        if (text[shared] != texts[i][shared] && shared > place)
            place = shared;
    }
    return place;
}

/* The start of the word around `place`, but at most `reach` bytes before it. */
static const char *word_at(const char *text, size_t place, size_t reach)
{
    const char *word = text + place;
    while (word > text && (is_continuation(*word) || (isalnum((unsigned char)word[-1]) &&
                                                      (size_t)(text + place - word) < reach)))
        word--;
    return word;
}

/* The end is left out, unless the telling place goes with it. Then part of the middle makes way. */
static char *abridged(const char *text, size_t place, size_t columns)
{
    char *head = head_within(text, columns - 1);
    char *rest = NULL;
    if (place + 1 >= strlen(head)) {
        free(head);
        head = head_within(text, columns / 3);
        size_t room = columns - text_columns(head) - 1;
        const char *tail = tail_within(text, room);
        const char *word = word_at(text, place, room / 2);
        char *middle = head_within(word, room - 1);
        rest = word >= tail ? xstrdup(tail) : xformat("%s~", middle);
        free(middle);
    }
    char *result = xformat("%s~%s", head, rest ? rest : "");
    free(head);
    free(rest);
    return result;
}

void abridge_all(char **texts, size_t count, size_t columns)
{
    assert(columns >= ABRIDGED_LEAST);
    char **shorter = xcalloc(count, sizeof *shorter);
    for (size_t i = 0; i < count; i++)
        if (text_columns(texts[i]) > columns)
            shorter[i] = abridged(texts[i], telling_place(texts, count, texts[i]), columns);
    for (size_t i = 0; i < count; i++) {
        if (shorter[i]) {
            free(texts[i]);
            texts[i] = shorter[i];
        }
    }
    free(shorter);
}
