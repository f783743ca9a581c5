#include "stdlib/web/live.h"

#include "base/console.h"
#include "base/text.h"
#include "stdlib/web/page.h"
#include "stdlib/web/sampler.h"
#include "stdlib/web/server.h"

#include <math.h>
#include <uv.h>

enum {
    THREADS = 12,
    MOST_SERIES = 32,
};

static const double WATCHING_SECONDS = 2, LINGERING_SECONDS = 1.5;

struct LivePage {
    Engine *engine;
    Board *board;
    Sampler *sampler;
    WebServer *server;
    Buffer html;
    _Atomic double last_asked; // on the monotonic clock
    atomic_bool is_end_seen;
};

static double number_in(const Request *request, Arena *arena, const char *name, double otherwise)
{
    const char *text = web_parameter(request, arena, name, 0);
    double number;
    return text && text_to_real(text, &number) && !isnan(number) ? number : otherwise;
}

static size_t count_in(const Request *request, Arena *arena, const char *name)
{
    return (size_t)fmin(fmax(number_in(request, arena, name, 0), 0), 1e15);
}

static void answer_series(LivePage *page, const Request *request, Arena *arena)
{
    NameList names = {0};
    Buffer body = {0};
    for (char *name;
         names.count < MOST_SERIES && (name = web_parameter(request, arena, "name", names.count));)
        LIST_APPEND(arena, names, name);
    board_write_series(page->board, names, number_in(request, arena, "from", -INFINITY),
                       number_in(request, arena, "to", INFINITY), &body);
    web_reply(request, 200, "application/json", "", body.bytes, body.length);
    buffer_free(&body);
}

static void answer(void *context, const Request *request)
{
    LivePage *page = context;
    Arena arena = {0};
    if (text_equal(request->path, "/")) {
        web_reply(request, 200, "text/html; charset=utf-8", "X-Frame-Options: DENY\r\n",
                  page->html.bytes, page->html.length);
    } else if (text_equal(request->path, "/state")) {
        page->last_asked = monotonic_seconds();
        page->is_end_seen = page->is_end_seen || web_parameter(request, &arena, "ended", 0);
        web_reply_json(request, 200,
                       board_state(page->board, count_in(request, &arena, "events"),
                                   count_in(request, &arena, "messages")));
    } else if (text_equal(request->path, "/series")) {
        answer_series(page, request, &arena);
    } else {
        web_refuse(request, 404, "there is only /, /state and /series");
    }
    arena_free(&arena);
}

LivePage *live_page_open(Engine *engine, WebAccess access, const char *title, Error *error)
{
    LivePage *page = memory_zeroed(1, sizeof *page);
    *page = (LivePage){engine, board_new(), .last_asked = -INFINITY};
    page_write_live(title, &page->html);
    page->sampler = sampler_new(engine, page->board);
    journal_listen(engine_journal(engine), board_add_event, page->board);
    console_listen(board_add_message, page->board);
    page->server =
        web_open(access, (WebRoutes){answer, page, THREADS, .is_read_only = true}, error);
    if (!page->server) {
        live_page_close(page);
        return NULL;
    }
    console_say("The live page is at %s%s", web_url(page->server),
                access.token ? "?token=..." : "");
    return page;
}

void live_page_tick(LivePage *page)
{
    if (page)
        sampler_publish(page->sampler);
}

void live_page_settle(LivePage *page)
{
    if (!page || !page->sampler)
        return;
    sampler_publish(page->sampler);
    sampler_free(page->sampler);
    page->sampler = NULL;
    engine_cancel_appointments(page->engine);
}

void live_page_close(LivePage *page)
{
    if (!page)
        return;
    live_page_settle(page);
    double now = monotonic_seconds();
    while (now - page->last_asked < WATCHING_SECONDS && !page->is_end_seen &&
           monotonic_seconds() < now + LINGERING_SECONDS)
        uv_sleep(10);
    web_close(page->server);
    console_stop_listening(page->board);
    journal_listen(engine_journal(page->engine), NULL, NULL);
    board_free(page->board);
    buffer_free(&page->html);
    free(page);
}
