/* From what a request states to the options of the job model. */
#ifndef REQUEST_RESOLVE_H
#define REQUEST_RESOLVE_H

#include "common/request/request.h"

/*
 * Gives each option what it takes from its job; a request without options has one. Uses have the
 * names of their pools, and the caller numbers their resources. A weight that nobody states is 1.
 * A source and a destination are ignored: the caller turns them into options first.
 * On failure there is nothing to free.
 */
bool request_resolve(const struct request *request, const struct size_limits *limits,
                     struct job_options *options, struct error *error);

#endif
