#include "daemon/runtime/log.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <syslog.h>
#include <unistd.h>

#include "common/base/clock.h"
#include "common/base/utf8.h"
#include "common/text/when.h"

/* The variable is inherited, so it counts only if it names the device and inode of stderr. */
static bool goes_to_journal(void)
{
    const char *stream = getenv("JOURNAL_STREAM");
    struct stat status;
    char identity[48];
    if (!stream || fstat(STDERR_FILENO, &status) != 0)
        return false;
    snprintf(identity, sizeof identity, "%ju:%ju", (uintmax_t)status.st_dev,
             (uintmax_t)status.st_ino);
    return strcmp(stream, identity) == 0;
}

/* The journal adds the time itself, and reads a priority from the front of the line. */
__attribute__((format(printf, 2, 0))) static void write_line(int priority, const char *format,
                                                             va_list arguments)
{
    char message[1024];
    char time[WHEN_TEXT_SIZE];
    const char *label = priority == LOG_ERR       ? "error: "
                        : priority == LOG_WARNING ? "warning: "
                                                  : "";
    vsnprintf(message, sizeof message, format, arguments);
    utf8_make_printable(message);
    if (goes_to_journal())
        fprintf(stderr, "<%d>%s%s\n", priority, label, message);
    else
        fprintf(stderr, "%s %s%s\n", time_format_utc(clock_wall_ms() / 1000, time), label, message);
}

#define WRITE_LINE(priority)                                                                       \
    do {                                                                                           \
        va_list arguments;                                                                         \
        va_start(arguments, format);                                                               \
        write_line(priority, format, arguments);                                                   \
        va_end(arguments);                                                                         \
    } while (0)

void log_info(const char *format, ...)
{
    WRITE_LINE(LOG_INFO);
}

void log_warning(const char *format, ...)
{
    WRITE_LINE(LOG_WARNING);
}

void log_error(const char *format, ...)
{
    WRITE_LINE(LOG_ERR);
}

void log_nuisance(const char *format, ...)
{
    static double quiet_until;
    if (clock_steady_seconds() < quiet_until)
        return;
    quiet_until = clock_steady_seconds() + 1;
    WRITE_LINE(LOG_WARNING);
}
