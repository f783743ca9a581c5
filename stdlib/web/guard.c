#include "stdlib/web/guard.h"

#include "base/text.h"

#include <arpa/inet.h>
#include <nettle/memops.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

enum {
    SHORTEST_TOKEN = 8
};

static bool is_loopback(const char *name)
{
    struct in_addr address;
    return strcasecmp(name, "localhost") == 0 || text_equal(name, "[::1]") ||
           (inet_pton(AF_INET, name, &address) == 1 && ntohl(address.s_addr) >> 24 == 127);
}

static bool read_location(WebAccess *access, const char *where)
{
    const char *colon = strrchr(where, ':'), *digits = colon ? colon + 1 : where;
    size_t length = colon ? (size_t)(colon - where) : 0;
    if (!*digits || strlen(digits) > 5 || digits[strspn(digits, "0123456789")] ||
        length >= sizeof access->address)
        return false;
    access->port = (int)strtol(digits, NULL, 10);
    snprintf(access->address, sizeof access->address, "%.*s", (int)length, where);
    if (!length || text_equal(access->address, "localhost"))
        snprintf(access->address, sizeof access->address, "127.0.0.1");
    return access->port <= 65535 && inet_pton(AF_INET, access->address, &(struct in_addr){0}) == 1;
}

bool guard_configure(WebAccess *access, const char *where, const char *token, Error *error)
{
    token = token ? token : getenv("BATON_TOKEN");
    *access = (WebAccess){.token = token && *token ? token : NULL};
    if (!read_location(access, where))
        return fail(error,
                    "'%s' is not a port, or an IPv4 address and a port, as in 8080 or 0.0.0.0:8080",
                    where);
    if (access->token && strlen(access->token) < SHORTEST_TOKEN)
        return fail(error, "a token has at least %d characters", SHORTEST_TOKEN);
    return access->token || is_loopback(access->address) ||
           fail(
               error,
               "other machines can reach %s, so it needs a token; give --token, or set BATON_TOKEN",
               access->address);
}

// Any port will do, as a tunnel may have another.
static bool names_loopback(const char *host)
{
    char name[64];
    const char *colon = strrchr(host, ':');
    size_t length = colon && !strchr(colon, ']') ? (size_t)(colon - host) : strlen(host);
    snprintf(name, sizeof name, "%.*s", (int)(length < sizeof name ? length : 0), host);
    return is_loopback(name);
}

static bool is_own_origin(const char *origin, const char *host)
{
    const char *rest = strstr(origin, "://");
    return rest && text_starts_with(origin, "http") && strcasecmp(rest + 3, host) == 0;
}

static bool is_token(const char *given, const char *token)
{
    return given && strlen(given) == strlen(token) && memeql_sec(given, token, strlen(token));
}

static bool has_token(const Visitor *visitor, const char *token)
{
    const char *bearer = visitor->authorization;
    return is_token(visitor->token, token) ||
           (bearer && strncasecmp(bearer, "Bearer ", 7) == 0 && is_token(bearer + 7, token));
}

// Electron frees its file:// pages from the same-origin policy, so their scripts' requests have
// that origin, or none. A web page cannot do either: it can only make its origin "null", and the
// browser gives one to each of its cross-site requests in the mode "cors".
static bool is_application(const Visitor *visitor)
{
    return visitor->may_be_application &&
           (visitor->origin ? text_equal(visitor->origin, GUARD_APPLICATION_ORIGIN)
                            : text_equal(visitor->mode, "cors"));
}

// A page elsewhere can point a name of its own at this machine, so Host is checked, unless there is
// a token. Its plain GETs have no Origin, so what the browser says of their site is checked too.
Refusal guard_check(const WebAccess *access, const Visitor *visitor)
{
    bool is_foreign = visitor->site && !text_equal(visitor->site, "same-origin") &&
                      !text_equal(visitor->site, "none");
    if (!visitor->host || (!access->token && !names_loopback(visitor->host)))
        return (Refusal){403, "the Host must be localhost or 127.0.0.1"};
    if (!is_application(visitor) &&
        ((visitor->origin && !is_own_origin(visitor->origin, visitor->host)) ||
         (is_foreign && !visitor->may_follow_link)))
        return (Refusal){403, "requests from other web sites are refused"};
    if (access->token && !has_token(visitor, access->token))
        return (Refusal){401, "this needs the token, as ?token=... or Authorization: Bearer ..."};
    return (Refusal){0};
}
