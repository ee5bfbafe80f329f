#include <getopt.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "common/base/alloc.h"
#include "common/version.h"
#include "daemon/config/config.h"
#include "daemon/runtime/log.h"
#include "daemon/server/net/tls.h"
#include "daemon/server/server.h"
#include "daemon/store/copy.h"
#include "daemon/store/store.h"

enum {
    EXIT_USAGE = 2,
    KEEP_GOING = -1,
};

/* What to do in place of serving. */
struct errand {
    bool only_check;
    const char *copy_to;
};

static const char help[] =
    "Usage: admitd [FLAGS]\n\n"
    "Admits jobs to limited resources. Stays in the foreground and logs to standard error.\n\n"
    "  --config FILE             read settings from FILE; see admitd.conf(5)\n"
    "  --check-config            check the settings, and exit\n"
    "  --db FILE|URL             the database: a file, or postgresql://... (default: admitd.db)\n"
    "  --copy-to FILE|URL        copy the database, which no daemon may be using, and exit\n"
    "  --listen HOST:PORT        the TCP address, or none (default: 127.0.0.1:7463)\n"
    "  --socket PATH             also listen on a Unix socket\n"
    "  --http HOST:PORT          serve a status page, /metrics and /healthz\n"
    "  --capacity N              the capacity of the pool named default\n"
    "  --window DURATION         how long that pool gathers requests (default: 1s)\n"
    "  --reserve-price auto|off  whether it holds room back under overload (default: auto)\n"
    "  --help, --version\n\n"
    "Flags override the file. SIGHUP reloads the file, and SIGTERM stops the daemon.\n";

/* A flag with a capital letter sets the setting of its name. */
static const struct option flags[] = {
    {"config", required_argument, NULL, 'c'},
    {"check-config", no_argument, NULL, 'k'},
    {"copy-to", required_argument, NULL, 't'},
    {"help", no_argument, NULL, 'h'},
    {"version", no_argument, NULL, 'v'},
    {"db", required_argument, NULL, 'D'},
    {"listen", required_argument, NULL, 'D'},
    {"socket", required_argument, NULL, 'D'},
    {"http", required_argument, NULL, 'D'},
    {"capacity", required_argument, NULL, 'P'},
    {"window", required_argument, NULL, 'P'},
    {"reserve-price", required_argument, NULL, 'P'},
    {NULL, 0, NULL, 0},
};

static int print(const char *text)
{
    return fputs(text, stdout) >= 0 && fflush(stdout) == 0 ? EXIT_SUCCESS : EXIT_FAILURE;
}

static int usage_error(void)
{
    fputs("Try 'admitd --help'.\n", stderr);
    return EXIT_USAGE;
}

/* getopt's own message would quote the flag's value, which may be a URL with a password. */
static int refuse_flag(const char *word, const char *complaint)
{
    if (strncmp(word, "--", 2) == 0)
        fprintf(stderr, "admitd: %.*s %s\n", (int)strcspn(word, "= "), word, complaint);
    else
        fprintf(stderr, "admitd: -%c %s\n", optopt, complaint);
    return usage_error();
}

static int read_flags(int argc, char **argv, struct config_source *source, struct errand *errand)
{
    int index = 0;
    for (int letter, word = optind; (letter = getopt_long(argc, argv, "+:h", flags, &index)) != -1;
         word = optind) {
        if (letter == 'h' || letter == 'v')
            return print(letter == 'h' ? help : "admitd " ADMIT_VERSION "\n");
        if (letter == '?' || letter == ':')
            return refuse_flag(argv[word], letter == ':' ? "needs a value" : "is not understood");
        if (letter == 'c')
            source->path = optarg;
        else if (letter == 'k')
            errand->only_check = true;
        else if (letter == 't')
            errand->copy_to = optarg;
        else
            source->flags[source->flag_count++] =
                (struct config_flag){flags[index].name, optarg, letter == 'P'};
    }
    if (optind == argc)
        return KEEP_GOING;
    fputs("admitd: it takes only flags; name a configuration file with --config\n", stderr);
    return usage_error();
}

static int refuse(const struct error *error)
{
    fprintf(stderr, "admitd: %s\n", error->message);
    return error->code == ERROR_INVALID_REQUEST ? usage_error() : EXIT_FAILURE;
}

static int check(struct config *config)
{
    struct error error;
    SSL_CTX *tls = NULL;
    bool valid = store_check_location(config->database, &error) && tls_load(config, &tls, &error);
    SSL_CTX_free(tls);
    config_free(config);
    return valid ? print("The configuration is valid.\n") : refuse(&error);
}

static int copy(const char *from, const char *to)
{
    struct error error;
    int64_t jobs = 0;
    if (!store_copy(from, to, &jobs, &error))
        return refuse(&error);
    printf("Copied the database, with %" PRId64 " job%s.\n", jobs, jobs == 1 ? "" : "s");
    return print("From here on, use only the copy.\n");
}

/* A copy needs no pools, so the settings are read only if no flag names the database. */
static int copy_database(const struct config_source *source, const char *to)
{
    for (size_t i = source->flag_count; i-- > 0;)
        if (strcmp(source->flags[i].name, "db") == 0)
            return copy(source->flags[i].value, to);
    struct error error;
    struct config *config = source->path ? config_load(source, &error) : NULL;
    if (!source->path)
        fail(&error, ERROR_INVALID_REQUEST, "--copy-to needs --db or --config, for what to copy");
    if (!config)
        return refuse(&error);
    int status = copy(config->database, to);
    config_free(config);
    return status;
}

static int run(const struct config_source *source, struct errand errand)
{
    if (errand.copy_to && !errand.only_check)
        return copy_database(source, errand.copy_to);
    struct error error;
    struct config *config = config_load(source, &error);
    if (!config)
        return refuse(&error);
    if (errand.only_check)
        return check(config);
    if (server_run(source, config, &error))
        return EXIT_SUCCESS;
    log_error("%s", error.message);
    return EXIT_FAILURE;
}

int main(int argc, char **argv)
{
    struct config_source source = {.flags = xcalloc((size_t)argc, sizeof *source.flags)};
    struct errand errand = {0};
    int status = read_flags(argc, argv, &source, &errand);
    if (status == KEEP_GOING)
        status = run(&source, errand);
    free(source.flags);
    return status;
}
