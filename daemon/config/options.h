/* Every setting, with its type and range. The file and the flags both go through here. */
#ifndef CONFIG_OPTIONS_H
#define CONFIG_OPTIONS_H

#include "daemon/config/config.h"

enum section_kind {
    SECTION_DAEMON,
    SECTION_LIMITS,
    SECTION_POOL,
    SECTION_CLIENT,
    SECTION_KIND_COUNT,
};

extern const char *const section_names[SECTION_KIND_COUNT];

/* Points into a config, and is valid until another section is opened. */
struct section {
    enum section_kind kind;
    void *settings;
};

struct config *config_with_defaults(void);

/* Finds or adds the section. `name` is that of a pool or a client, and otherwise ignored. */
struct section section_open(struct config *config, enum section_kind kind, const char *name);

/* Whether any section has a setting of this name. */
bool option_exists(const char *name);

/* The error names the setting. */
bool option_set(struct section section, const char *name, const char *value, struct error *error);

#endif
