#include "vm/host/service.h"

#include "base/memory.h"
#include "base/process.h"
#include "base/thread.h"

#include <signal.h>

static void on_signal(uv_signal_t *handle, int number)
{
    Service *service = handle->loop->data;
    service->on_signal(service->context, number);
}

static void on_timer(uv_timer_t *handle)
{
    Service *service = handle->loop->data;
    service->on_tick(service->context);
}

static void close_handle(uv_handle_t *handle, void *context)
{
    (void)context;
    if (!uv_is_closing(handle))
        uv_close(handle, NULL);
}

static void on_stop(uv_async_t *handle)
{
    uv_walk(handle->loop, close_handle, NULL);
}

void service_open(Service *service)
{
    static const int numbers[] = {SIGINT, SIGTERM, SIGHUP};
    sigset_t heeded = process_ending_signals();
    uv_loop_init(&service->events);
    service->events.data = service;
    for (size_t i = 0; i < COUNT_OF(numbers); i++) {
        uv_signal_init(&service->events, &service->signals[i]);
        if (service->on_signal && sigismember(&heeded, numbers[i]))
            uv_signal_start(&service->signals[i], on_signal, numbers[i]);
    }
    uv_timer_init(&service->events, &service->timer);
    uv_timer_start(&service->timer, on_timer, SERVICE_TICK_MS, SERVICE_TICK_MS);
    uv_async_init(&service->events, &service->stopper, on_stop);
}

static void serve(void *context)
{
    uv_run(&((Service *)context)->events, UV_RUN_DEFAULT);
}

void service_start(Service *service)
{
    service->is_started = thread_start(&service->thread, serve, service);
}

void service_close(Service *service)
{
    uv_async_send(&service->stopper);
    if (service->is_started)
        uv_thread_join(&service->thread);
    else
        uv_run(&service->events, UV_RUN_DEFAULT);
    uv_loop_close(&service->events);
}
