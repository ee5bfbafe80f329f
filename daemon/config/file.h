/* The INI file, in whatever form an editor saved it. */
#ifndef CONFIG_FILE_H
#define CONFIG_FILE_H

#include "daemon/config/options.h"

/* Where each section and setting stood, for mistakes that show only once all is read. */
struct places {
    const char *file;
    struct place {
        char *name; /* such as "pool gpu" or "pool gpu/capacity" */
        int line;
    } * items;
    size_t count;
};

bool file_parse(const char *bytes, size_t size, struct config *config, struct places *places,
                struct error *error);

/* Puts the file, and the line of this section or setting, before an error's message. */
__attribute__((format(printf, 3, 4))) bool
places_blame(const struct places *places, struct error *error, const char *format, ...);
void places_free(struct places *places);

#endif
