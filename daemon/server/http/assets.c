/* The page's files, built into the program. */
#include <string.h>

#include "common/base/alloc.h"
#include "daemon/server/http/http.h"

#define EMBED(symbol, file)                                                                        \
    __asm__(".pushsection .rodata\n.global " #symbol "\n.hidden " #symbol "\n" #symbol ":\n"       \
            ".incbin \"daemon/server/http/page/" file "\"\n.byte 0\n.popsection");                 \
    extern const char(symbol)[]

EMBED(page_html, "index.html");
EMBED(page_style, "page.css");
EMBED(page_script, "page.js");
EMBED(page_charts, "charts.js");
EMBED(page_elements, "elements.js");
EMBED(page_explanation, "explanation.js");
EMBED(page_format, "format.js");
EMBED(page_jobs, "jobs.js");
EMBED(page_pools, "pools.js");

#define SCRIPT "text/javascript; charset=utf-8"

static const struct asset assets[] = {
    {"/", "text/html; charset=utf-8", page_html},
    {"/page.css", "text/css; charset=utf-8", page_style},
    {"/page.js", SCRIPT, page_script},
    {"/charts.js", SCRIPT, page_charts},
    {"/elements.js", SCRIPT, page_elements},
    {"/explanation.js", SCRIPT, page_explanation},
    {"/format.js", SCRIPT, page_format},
    {"/jobs.js", SCRIPT, page_jobs},
    {"/pools.js", SCRIPT, page_pools},
};

const struct asset *asset_at(const char *path)
{
    for (size_t i = 0; i < COUNT_OF(assets); i++)
        if (strcmp(assets[i].path, path) == 0)
            return &assets[i];
    return NULL;
}
