#include "daemon/store/postgres/servers.h"

#include <stdlib.h>
#include <string.h>

#include "common/base/alloc.h"
#include "common/base/buffer.h"

struct servers {
    char *url;
    PQconninfoOption *options;
};

/* Empty if the URL does not give it. */
static const char *option(const struct servers *servers, const char *keyword)
{
    for (const PQconninfoOption *each = servers->options; each->keyword; each++)
        if (strcmp(each->keyword, keyword) == 0 && each->val)
            return each->val;
    return "";
}

static size_t list_length(const char *list)
{
    size_t length = 1;
    for (; (list = strchr(list, ',')); list++)
        length++;
    return length;
}

/* The last item serves for all later ones, as one port does for all hosts. */
static char *list_item(const char *list, size_t index)
{
    for (; index > 0 && strchr(list, ','); index--)
        list = strchr(list, ',') + 1;
    return must_have(strndup(list, strcspn(list, ",")));
}

/* A bare @ or / in a password ends it early, and the rest would be shown as a host or a name. */
static bool may_split_password(const struct servers *servers)
{
    const char *ports = option(servers, "port");
    const char *path = strchr(strstr(servers->url, "://") + strlen("://"), '/');
    return strchr(option(servers, "host"), '@') || ports[strspn(ports, "0123456789,")] ||
           (path && path[strcspn(path, "@?")] == '@');
}

/* A password parameter after a wrong separator, or with a bare @, ends up in other values. */
static bool has_stray_password(const struct servers *servers)
{
    for (const PQconninfoOption *each = servers->options; each->keyword; each++)
        if (each->val && strcasestr(each->val, "password="))
            return true;
    return false;
}

static bool has_scheme(const char *url)
{
    return strstr(url, "postgresql://") == url || strstr(url, "postgres://") == url;
}

struct servers *servers_parse(const char *url, struct error *error)
{
    struct servers *servers = xcalloc(1, sizeof *servers);
    /* The library's own account of a mistake would quote the URL. */
    *servers = (struct servers){xstrdup(url), PQconninfoParse(url, NULL)};
    if (servers->options && has_scheme(url) && !may_split_password(servers) &&
        !has_stray_password(servers))
        return servers;
    fail(error, ERROR_STORAGE_FAILED,
         "the database's URL is not valid. Write postgresql://USER:PASSWORD@HOST:PORT/NAME, with "
         "%%40 for @, %%2F for / and %%25 for %% in the password");
    servers_free(servers);
    return NULL;
}

void servers_free(struct servers *servers)
{
    PQconninfoFree(servers->options);
    free(servers->url);
    free(servers);
}

size_t servers_count(const struct servers *servers)
{
    const char *hosts = option(servers, "host");
    return list_length(*hosts ? hosts : option(servers, "hostaddr"));
}

char *servers_name(const struct servers *servers)
{
    const char *user = option(servers, "user");
    struct buffer name = {0};
    buffer_printf(&name, "postgresql://%s%s", user, *user ? "@" : "");
    for (size_t i = 0; i < servers_count(servers); i++) {
        char *host = list_item(option(servers, "host"), i);
        char *port = list_item(option(servers, "port"), i);
        buffer_printf(&name, strchr(host, ':') ? "%s[%s]%s%s" : "%s%s%s%s", i ? "," : "", host,
                      *port ? ":" : "", port);
        free(host);
        free(port);
    }
    buffer_printf(&name, "/%s", option(servers, "dbname"));
    return name.data;
}

/* Connects to one server, or else only asks whether it is up. Later values override the earlier. */
static PGconn *reach(const struct servers *servers, size_t index, bool *is_up)
{
    static const char *const keywords[] = {"connect_timeout",
                                           "fallback_application_name",
                                           "dbname",
                                           "client_encoding",
                                           "host",
                                           "hostaddr",
                                           "port",
                                           NULL};
    char *host = list_item(option(servers, "host"), index);
    char *address = list_item(option(servers, "hostaddr"), index);
    char *port = list_item(option(servers, "port"), index);
    const char *values[] = {"2", "admitd", servers->url, "UTF8", host, address, port, NULL};
    PGconn *connection = is_up ? NULL : must_have(PQconnectdbParams(keywords, values, true));
    if (is_up)
        *is_up = PQpingParams(keywords, values, true) == PQPING_OK;
    free(host);
    free(address);
    free(port);
    return connection;
}

PGconn *servers_connect(const struct servers *servers, size_t index)
{
    return reach(servers, index, NULL);
}

bool servers_refuse(const struct servers *servers)
{
    bool refuses = false;
    for (size_t i = 0; !refuses && i < servers_count(servers); i++) {
        reach(servers, i, &refuses);
        PGconn *connection = refuses ? servers_connect(servers, i) : NULL;
        refuses &= PQstatus(connection) != CONNECTION_OK;
        PQfinish(connection);
    }
    return refuses;
}
