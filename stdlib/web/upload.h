// Files that come as multipart/form-data. For the thread of a request.
#pragma once

#include "stdlib/web/server.h"

// What follows the last slash or backslash, borrowed; NULL if that is empty or too long, starts
// with a dot, or has a control character.
const char *web_plain_name(const char *given);

// Stores each file in the folder, under its plain name, once all have come whole. If it returns
// false, it has answered the request with the cause.
bool web_receive_files(const Request *request, const char *folder, size_t size_limit);
