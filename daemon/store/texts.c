#include "daemon/store/texts.h"

#include <stdlib.h>
#include <string.h>

#include "common/base/alloc.h"

enum {
    BLOCK_BYTES = 8192 /* enough for a usual batch */
};

struct text_block {
    struct text_block *earlier;
    size_t used;
    char bytes[];
};

const char *texts_keep(struct texts *texts, const char *text)
{
    if (!text)
        return NULL;
    size_t size = strlen(text) + 1;
    if (!texts->blocks || texts->blocks->used + size > BLOCK_BYTES) {
        struct text_block *block =
            xresize(NULL, sizeof *block + (size > BLOCK_BYTES ? size : BLOCK_BYTES), 1);
        *block = (struct text_block){.earlier = texts->blocks};
        texts->blocks = block;
    }
    char *kept = texts->blocks->bytes + texts->blocks->used;
    texts->blocks->used += size;
    texts->bytes += size;
    return memcpy(kept, text, size);
}

const char *texts_keep_draft(struct texts *texts)
{
    const char *kept = texts_keep(texts, buffer_text(&texts->draft));
    buffer_clear(&texts->draft);
    return kept;
}

void texts_free(struct texts *texts)
{
    for (struct text_block *block = texts->blocks, *earlier; block; block = earlier) {
        earlier = block->earlier;
        free(block);
    }
    buffer_free(&texts->draft);
    *texts = (struct texts){0};
}
