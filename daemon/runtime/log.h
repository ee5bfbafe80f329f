/* One line to standard error, from any thread. Whatever a message quotes stays on that line. */
#ifndef RUNTIME_LOG_H
#define RUNTIME_LOG_H

__attribute__((format(printf, 1, 2))) void log_info(const char *format, ...);
__attribute__((format(printf, 1, 2))) void log_warning(const char *format, ...);
__attribute__((format(printf, 1, 2))) void log_error(const char *format, ...);

/* A warning that peers can provoke: at most one a second is logged. Event loop only. */
__attribute__((format(printf, 1, 2))) void log_nuisance(const char *format, ...);

#endif
