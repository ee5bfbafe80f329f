/* The protocol's objects. Each function writes members into an object that is open. */
#ifndef METHODS_ENCODE_H
#define METHODS_ENCODE_H

#include "common/json/json_write.h"
#include "daemon/planner/planner.h"
#include "daemon/store/reader.h"

void encode_job(struct json_writer *writer, const struct job *job);
void encode_event(struct json_writer *writer, const struct event_details *details);
void encode_pool(struct json_writer *writer, struct planner *planner, size_t pool, int64_t now_ms);

/* The share of its bound that a window's plan may have missed. */
double window_gap(const struct window_record *window);
int64_t pool_in_use(const struct pool_view *pool, int64_t time);

/* A whole object, for a json_writer inside an array. It serves as a window_visitor. */
void encode_window(void *writer, const struct window_record *window);

#endif
