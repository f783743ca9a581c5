// Maestro's HTTP API; docs/serve.md lists the routes. Each runs on the thread of its request.
#pragma once

#include "vm/serve/registry.h"

enum {
    ROUTES_BODY_LIMIT = 16 << 20,
    ROUTES_UPLOAD_LIMIT = 1 << 30,
    ROUTES_WAITING_LIMIT = 64,
    // So that /stopsimulation is still heard when all the rest are taken.
    ROUTES_THREADS = ROUTES_WAITING_LIMIT + WEB_SOCKET_LIMIT + 16,
};

// One request. What it holds is released after the route.
typedef struct RouteCall {
    const Request *request;
    Registry *registry;
    Simulation *simulation; // that its path names, or NULL
    Arena arena;
    Buffer body; // if the route takes one whole
} RouteCall;

// For WebRoutes; the context is a Registry.
void routes_answer(void *registry, const Request *request);

// These answer the request.
void route_initialize(RouteCall *call);
void route_simulate(RouteCall *call);
void route_transfer(RouteCall *call);
void route_result_plain(RouteCall *call);
void route_result_zip(RouteCall *call);
