// Who may use a server: where it listens, and what a request must show. Plain data; any thread.
#pragma once

#include "base/error.h"

#define GUARD_APPLICATION_ORIGIN "file://"

typedef struct WebAccess {
    char address[16];  // IPv4
    int port;          // 0 for any that is free
    const char *token; // borrowed; NULL for none
} WebAccess;

// Reads PORT or ADDRESS:PORT. A token that is NULL is taken from $BATON_TOKEN. Any address but
// loopback needs one.
bool guard_configure(WebAccess *access, const char *where, const char *token, Error *error);

// A request's headers, and the token in its query. Each may be NULL.
typedef struct Visitor {
    const char *host, *origin, *site, *authorization, *token;
    bool may_follow_link; // it opens a page in a window of its own, and that changes nothing
    const char *mode;
    bool may_be_application;
} Visitor;

typedef struct Refusal {
    int status; // HTTP's; 0 if it is let in
    const char *reason;
} Refusal;

Refusal guard_check(const WebAccess *access, const Visitor *visitor);
