#include "daemon/sim/cli/flags.h"

#include <stdio.h>
#include <string.h>

#include "common/text/units.h"
#include "daemon/sim/cli/output.h"
#include "daemon/solver/solver.h"

enum {
    COUNT_MAX = 10000000,
    THREADS_MAX = 256,
    HELP_COLUMN = 28,
    HELP_WIDTH = 80,
};

/* What does not fit beside the flag goes on the lines below. */
static void print_flag(const struct flag *flag)
{
    int column = printf("  %s %s", flag->name, flag->value ? flag->value : "");
    for (const char *word = flag->help; *word; word += strspn(word, " ")) {
        int length = (int)strcspn(word, " ");
        if (column + 1 + length > HELP_WIDTH || (word == flag->help && column >= HELP_COLUMN)) {
            putchar('\n');
            column = 0;
        }
        column += printf("%*s %.*s", (int)max64(0, HELP_COLUMN - column), "", length, word);
        word += length;
    }
    putchar('\n');
}

static int print_help(const struct usage *usage)
{
    printf("Usage: admitsim %s%s%s [FLAGS]\n\n%s\n\n", usage->command, usage->operand ? " " : "",
           usage->operand ? usage->operand : "", usage->summary);
    for (size_t i = 0; i < usage->flag_count; i++)
        print_flag(&usage->flags[i]);
    return output_finish();
}

static const struct flag *find_flag(const struct usage *usage, const char *word, size_t length)
{
    for (size_t i = 0; i < usage->flag_count; i++)
        if (strlen(usage->flags[i].name) == length && !memcmp(usage->flags[i].name, word, length))
            return &usage->flags[i];
    return NULL;
}

/* Reads the flag at `**words`, and moves on to its value if that is the next word. */
static bool read_flag(const struct usage *usage, char ***words, struct error *error)
{
    const char *word = **words;
    size_t length = strcspn(word, "=");
    const struct flag *flag = find_flag(usage, word, length);
    if (!flag)
        return fail(error, ERROR_INVALID_REQUEST, "unknown flag %.*s", (int)length, word);
    const char *text = word[length] ? word + length + 1 : NULL;
    if (text && !flag->value)
        return fail(error, ERROR_INVALID_REQUEST, "%s takes no value", flag->name);
    if (!text && flag->value) {
        text = *++*words;
        if (!text)
            return fail(error, ERROR_INVALID_REQUEST, "%s needs a value", flag->name);
    }
    return flag->read(text, flag->target, error) || fail_at(error, "%s", flag->name);
}

static bool read_words(const struct usage *usage, char **words, const char **operand,
                       struct error *error)
{
    bool flags_ended = false;
    for (; *words; words++) {
        const char *word = *words;
        if (!flags_ended && strcmp(word, "--") == 0) {
            flags_ended = true;
        } else if (!flags_ended && word[0] == '-' && word[1]) {
            if (!read_flag(usage, &words, error))
                return false;
        } else if (usage->operand && !*operand) {
            *operand = word;
        } else {
            return fail(error, ERROR_INVALID_REQUEST, "unexpected argument \"%s\"", word);
        }
    }
    return !usage->operand || *operand ||
           fail(error, ERROR_INVALID_REQUEST, "%s is missing", usage->operand);
}

bool flags_parse(const struct usage *usage, int argc, char **argv, const char **operand,
                 int *status)
{
    for (int i = 1; i < argc && strcmp(argv[i], "--") != 0; i++) {
        if (strcmp(argv[i], "--help") == 0 || strcmp(argv[i], "-h") == 0) {
            *status = print_help(usage);
            return false;
        }
    }
    struct error error;
    const char *found = NULL;
    if (!read_words(usage, argv + 1, &found, &error)) {
        *status = flags_complain(usage, error.message);
        return false;
    }
    if (operand)
        *operand = found;
    return true;
}

int flags_complain(const struct usage *usage, const char *mistake)
{
    fprintf(stderr, "admitsim: %s\nTry 'admitsim %s --help'.\n", mistake, usage->command);
    return EXIT_USAGE;
}

int flag_choice(const char *text, const char *const *names, struct error *error)
{
    for (int i = 0; names[i]; i++)
        if (strcmp(text, names[i]) == 0)
            return i;
    struct buffer list = {0};
    for (int i = 0; names[i]; i++)
        buffer_printf(&list, "%s%s", i == 0 ? "" : names[i + 1] ? ", " : " or ", names[i]);
    fail(error, ERROR_INVALID_FIELD, "\"%.40s\" is not %s", text, buffer_text(&list));
    buffer_free(&list);
    return -1;
}

bool flag_switch(const char *text, void *target, struct error *error)
{
    (void)text;
    (void)error;
    *(bool *)target = true;
    return true;
}

bool flag_text(const char *text, void *target, struct error *error)
{
    *(const char **)target = text;
    return *text || fail(error, ERROR_INVALID_FIELD, "must not be empty");
}

bool flag_amount(const char *text, void *target, struct error *error)
{
    return amount_parse(text, 1, target, error);
}

bool flag_count(const char *text, void *target, struct error *error)
{
    return integer_parse(text, 1, COUNT_MAX, target, error);
}

bool flag_threads(const char *text, void *target, struct error *error)
{
    int64_t threads = 0;
    if (!integer_parse(text, 1, THREADS_MAX, &threads, error))
        return false;
    *(unsigned *)target = (unsigned)threads;
    return true;
}

bool flag_seed(const char *text, void *target, struct error *error)
{
    int64_t seed = 0;
    if (!integer_parse(text, 0, INT64_MAX, &seed, error))
        return false;
    *(uint64_t *)target = (uint64_t)seed;
    return true;
}

bool flag_duration(const char *text, void *target, struct error *error)
{
    int64_t micros = 0;
    bool valid = duration_parse(text, &micros, error);
    *(double *)target = (double)micros / (double)MICROS;
    return valid;
}

bool flag_seconds(const char *text, void *target, struct error *error)
{
    return flag_duration(text, target, error) &&
           (*(double *)target > 0 || fail(error, ERROR_INVALID_FIELD, "must be longer than 0"));
}

bool flag_algorithm(const char *text, void *target, struct error *error)
{
    const char *names[ALGORITHM_COUNT + 1] = {0};
    for (int i = 0; i < ALGORITHM_COUNT; i++)
        names[i] = algorithm_name((enum algorithm)i);
    return flag_choice(text, names, error) >= 0 && algorithm_from_name(text, target);
}
