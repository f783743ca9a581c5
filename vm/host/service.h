// The thread that waits for the outside world, on a libuv loop: signals, the tick, and whatever
// handles are added to the loop before it starts. The callbacks come on that thread.
#pragma once

#include <stdbool.h>
#include <uv.h>

enum {
    SERVICE_TICK_MS = 100
};

// Fill in the first three fields, then call service_open. It must not move until it is closed.
typedef struct Service {
    void (*on_signal)(void *context, int number); // SIGINT, SIGTERM or SIGHUP; may be NULL
    void (*on_tick)(void *context);
    void *context;

    uv_loop_t events;
    uv_thread_t thread;
    uv_signal_t signals[3];
    uv_timer_t timer;
    uv_async_t stopper;
    bool is_started;
} Service;

void service_open(Service *service);
void service_start(Service *service);

// Closes every handle on the loop, and waits for the thread.
void service_close(Service *service);
