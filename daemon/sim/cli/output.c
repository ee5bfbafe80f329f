#include "daemon/sim/cli/output.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

int output_error(const struct error *error)
{
    fprintf(stderr, "admitsim: %s\n", error->message);
    return EXIT_FAILURE;
}

void output_warning(const char *text)
{
    fprintf(stderr, "admitsim: warning: %s\n", text);
}

int output_finish(void)
{
    if (fflush(stdout) == 0 && !ferror(stdout))
        return EXIT_SUCCESS;
    fprintf(stderr, "admitsim: cannot write the output: %s\n", strerror(errno));
    return EXIT_FAILURE;
}

bool output_file(const char *path, const struct buffer *text, struct error *error)
{
    bool is_stdout = strcmp(path, "-") == 0;
    FILE *file = is_stdout ? stdout : fopen(path, "we");
    bool written = file && fwrite(buffer_text(text), 1, text->length, file) == text->length;
    if (file && (is_stdout ? fflush(file) : fclose(file)) != 0)
        written = false;
    return written || fail(error, ERROR_SYSTEM, "cannot write %s: %s",
                           is_stdout ? "the output" : path, strerror(errno));
}

void output_progress(const char *label, double done, double total)
{
    if (!isatty(STDERR_FILENO))
        return;
    if (done < total)
        fprintf(stderr, "\r%s: %.0f%%\033[K", label, 100 * done / total);
    else
        fputs("\r\033[K", stderr);
}
