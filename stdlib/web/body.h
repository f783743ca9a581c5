// The bodies of requests and replies. For the thread of a request.
// A function that returns false has already answered the request with the cause.
#pragma once

#include "stdlib/web/server.h"

// NULL if there is none. It lasts as long as the request.
const char *web_header(const Request *request, const char *name);

// Refuses a body that is said to be over the limit, and invites one that waits to be asked for.
bool web_expect_body(const Request *request, size_t limit);
bool web_refuse_size(const Request *request, size_t limit); // always false

bool web_read_body(const Request *request, size_t limit, Buffer *out);

// After the reply: a connection that is closed with input unread is reset, and may lose the reply.
void web_discard_body(const Request *request, size_t limit);

// Sends as much as the file has now, as a download of that name. False, with no reply, if it cannot
// be opened.
bool web_reply_file(const Request *request, const char *type, const char *path, const char *name);
