#include "stdlib/web/board.h"

#include "base/json.h"
#include "stdlib/web/history.h"
#include "stdlib/web/page.h"

#include <uv.h>

enum {
    MOST_EVENTS = 1000,
    MOST_MESSAGES = 200,
    SPANS_SENT = 1024,
};

// The latest of all that have come.
typedef struct {
    json_t *kept;
    size_t count;
} Recent;

struct Board {
    uv_mutex_t lock;
    History *history;
    json_t *state;
    Recent events;
    json_t *system; // the last event to have been dropped that states one

    uv_mutex_t message_lock; // held only briefly
    Recent messages;
};

Board *board_new(void)
{
    Board *board = memory_zeroed(1, sizeof *board);
    *board = (Board){.history = history_new(),
                     .state = json_object(),
                     .events.kept = json_array(),
                     .messages.kept = json_array()};
    uv_mutex_init(&board->lock);
    uv_mutex_init(&board->message_lock);
    return board;
}

void board_free(Board *board)
{
    json_t *held[] = {board->state, board->events.kept, board->system, board->messages.kept};
    for (size_t i = 0; i < COUNT_OF(held); i++)
        json_decref(held[i]);
    history_free(board->history);
    uv_mutex_destroy(&board->lock);
    uv_mutex_destroy(&board->message_lock);
    free(board);
}

void board_post(Board *board, Bulletin *bulletin)
{
    size_t count = bulletin->rows.length / sizeof(double) / (bulletin->columns.count + 1);
    uv_mutex_lock(&board->lock);
    history_add(board->history, bulletin->columns, (const double *)bulletin->rows.bytes, count);
    json_object_update(board->state, bulletin->state);
    json_decref(bulletin->state);
    uv_mutex_unlock(&board->lock);
    buffer_free(&bulletin->rows);
    arena_free(&bulletin->arena);
}

static void add_recent(Recent *recent, json_t *item, size_t most)
{
    json_array_append_new(recent->kept, item);
    recent->count++;
    if (json_array_size(recent->kept) > most)
        json_array_remove(recent->kept, 0);
}

void board_add_event(void *context, const char *line)
{
    Board *board = context;
    json_t *event = page_take_event(json_loads(line, 0, NULL));
    if (!event)
        return;
    uv_mutex_lock(&board->lock);
    json_t *oldest = json_array_get(board->events.kept, 0);
    if (json_array_size(board->events.kept) == MOST_EVENTS && json_object_get(oldest, "system")) {
        json_decref(board->system);
        board->system = json_incref(oldest);
    }
    add_recent(&board->events, event, MOST_EVENTS);
    uv_mutex_unlock(&board->lock);
}

void board_add_message(void *context, const char *line)
{
    Board *board = context;
    json_t *message = json_redacted(line);
    uv_mutex_lock(&board->message_lock);
    add_recent(&board->messages, message, MOST_MESSAGES);
    uv_mutex_unlock(&board->message_lock);
}

static json_t *copy_after(const Recent *recent, size_t known)
{
    json_t *news = json_array();
    size_t dropped = recent->count - json_array_size(recent->kept);
    for (size_t i = known > dropped ? known : dropped; i < recent->count; i++)
        json_array_append_new(news, json_deep_copy(json_array_get(recent->kept, i - dropped)));
    return json_pack("{s:I,s:o}", "count", (json_int_t)recent->count, "news", news);
}

json_t *board_state(Board *board, size_t events_known, size_t messages_known)
{
    json_t *columns = json_array();
    uv_mutex_lock(&board->lock);
    json_t *state = json_deep_copy(board->state),
           *events = copy_after(&board->events, events_known);
    if (board->system && !events_known)
        json_array_insert_new(json_object_get(events, "news"), 0, json_deep_copy(board->system));
    for (size_t i = 0; i < history_width(board->history); i++)
        json_array_append_new(columns, json_text(history_name(board->history, i)));
    uv_mutex_unlock(&board->lock);
    json_object_set_new(state, "events", events);
    json_object_set_new(state, "columns", columns);
    uv_mutex_lock(&board->message_lock);
    json_object_set_new(state, "messages", copy_after(&board->messages, messages_known));
    uv_mutex_unlock(&board->message_lock);
    return state;
}

void board_write_series(Board *board, NameList names, double from, double to, Buffer *out)
{
    Chart chart = {0};
    EACH (name, names) {
        Series series = {*name, {.most_spans = SPANS_SENT}};
        uv_mutex_lock(&board->lock);
        history_trace(board->history, *name, from, to, &series.trace);
        uv_mutex_unlock(&board->lock);
        LIST_APPEND(&chart.arena, chart.series, series);
    }
    page_write_series(&chart, out);
    chart_free(&chart);
}
