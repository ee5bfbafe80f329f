/* Storage for many short texts that are freed together. Zeroed, it is empty. */
#ifndef STORE_TEXTS_H
#define STORE_TEXTS_H

#include "common/base/buffer.h"

struct texts {
    struct text_block *blocks;
    struct buffer draft; /* where the next text can be put together */
    size_t bytes;        /* of all that is kept */
};

/* Returns a copy that lasts until the texts are freed. NULL stays NULL. */
const char *texts_keep(struct texts *texts, const char *text);

/* The same for the draft, which is empty afterwards. */
const char *texts_keep_draft(struct texts *texts);
void texts_free(struct texts *texts);

#endif
