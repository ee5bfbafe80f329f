#include "daemon/planner/settings.h"

#include <string.h>

#include "common/request/request.h"
#include "common/text/units.h"

struct pool_settings pool_settings_default(const char *name)
{
    struct pool_settings settings = {
        .window_ms = 1000,
        .solve_ms = 500,
        .lead_ms = 250,
        .horizon = DEFAULT_HORIZON,
        .algorithm = ALGORITHM_BEST,
        .reserve_price = true,
    };
    name_copy(settings.name, name);
    return settings;
}

int64_t pool_horizon_end(const struct pool_settings *settings, int64_t now_ms)
{
    return min64(divide_up(now_ms, 1000) + settings->horizon, TIME_MAX);
}

bool patience_parse(const char *text, int64_t *patience, struct error *error)
{
    int64_t micros = 0;
    if (strcasecmp(text, "latest") == 0)
        *patience = TIME_NEVER;
    else if (strcasecmp(text, "none") == 0 || duration_parse(text, &micros, error))
        *patience = micros / MICROS;
    else
        return fail(error, ERROR_INVALID_FIELD, "\"%.40s\" is not none, latest or a duration",
                    text);
    return true;
}
