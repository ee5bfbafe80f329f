/* One connection to the daemon, which carries lines. Deadlines are in clock_steady_seconds. */
#ifndef LIB_LINK_H
#define LIB_LINK_H

#include <stdbool.h>

#include "client/lib/failure.h"

struct link_settings {
    char *server; /* addresses parted by commas; at most one of this and `socket` is set */
    char *socket;
    char *token;
    char *ca_file;
    bool tls;
    bool cleartext_token;
};

struct link {
    int fd;           /* -1 while closed */
    int interrupt_fd; /* an eventfd; every wait ends when it is readable */
    struct tls *tls;
    struct failure *failure;
    char peer[320];   /* for messages */
    double active_at; /* when bytes last went either way */
    char *input;
    size_t allocated;
    size_t filled;
    size_t taken;    /* lines before this were handed out */
    size_t searched; /* there is no newline from `taken` to here */
};

/* The deadline that lies `ms` from now, or never for ADMIT_FOREVER. */
double deadline_after(int64_t ms);

/* At least 1. */
size_t link_address_count(const struct link_settings *settings);

/* `index` picks one of the addresses. */
enum admit_status link_open(struct link *link, const struct link_settings *settings, size_t index,
                            double deadline);
void link_close(struct link *link);
enum admit_status link_send(struct link *link, const char *bytes, size_t size, double deadline);

/* `*line` has no newline, and lasts until the link is next used. */
enum admit_status link_receive(struct link *link, double deadline, const char **line);

/* Waits for poll's `events` on the socket, or with none just for the deadline. */
enum admit_status link_wait(struct link *link, short events, double deadline);

/* Whether the peer has hung up while the link lay idle. */
bool link_is_stale(const struct link *link);

#endif
