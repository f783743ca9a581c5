#include "vm/serve/frames.h"

#include "base/json.h"
#include "base/real.h"
#include "base/text.h"

#include <fcntl.h>
#include <math.h>
#include <string.h>
#include <unistd.h>

enum {
    BATCH_SIZE = 32 << 10,
    PIPE_SIZE = 1 << 20
};

// A frame is these in turn: fixed text, and then a value, unless it is the last.
typedef struct {
    const char *text;
    Slot slot;
} Piece;

struct Frames {
    Recorder recorder; // first, so that the recorder is the Frames
    int descriptor;
    NameList columns;
    double interval, next_time;
    Arena arena; // of the pieces
    LIST(Piece) pieces;
    Buffer pending;
};

static bool is_listed(NameList names, const char *start, size_t length)
{
    EACH (name, names)
        if (strlen(*name) == length && strncmp(*name, start, length) == 0)
            return true;
    return false;
}

// A name nests at each dot, but not into another variable: "a" and "a.b" stay side by side.
static void plant(json_t *tree, NameList all, const char *name, size_t column)
{
    const char *rest = name;
    for (const char *dot; (dot = strchr(rest, '.')) && !is_listed(all, name, (size_t)(dot - name));
         rest = dot + 1) {
        size_t length = (size_t)(dot - rest);
        if (!json_object_getn(tree, rest, length))
            json_object_setn_new(tree, rest, length, json_object());
        tree = json_object_getn(tree, rest, length);
    }
    json_object_set_new(tree, rest, json_integer((json_int_t)column));
}

static void end_piece(Frames *frames, Buffer *text, Slot slot)
{
    LIST_APPEND(&frames->arena, frames->pieces,
                (Piece){arena_text(&frames->arena, buffer_text(text)), slot});
    text->length = 0;
}

static void cut_pieces(Frames *frames, json_t *tree, ColumnList columns, Buffer *text)
{
    buffer_add_char(text, '{');
    for (void *at = json_object_iter(tree); at;) {
        json_t *member = json_object_iter_value(at);
        json_add_quoted(text, json_object_iter_key(at));
        buffer_add_char(text, ':');
        if (json_is_object(member))
            cut_pieces(frames, member, columns, text);
        else
            end_piece(frames, text, columns.items[json_integer_value(member)].slot);
        at = json_object_iter_next(tree, at);
        buffer_add_text(text, at ? "," : "");
    }
    buffer_add_char(text, '}');
}

static void bind_pieces(Recorder *recorder, const Plan *plan)
{
    Frames *frames = (Frames *)recorder;
    ColumnList columns = plan_columns(plan);
    json_t *tree = json_object();
    Buffer text = {0};
    EACH (column, columns)
        EACH (wanted, frames->columns)
            if (column->slot.at && text_equal(*wanted, column->name))
                plant(tree, frames->columns, column->name, (size_t)(column - columns.items));
    arena_free(&frames->arena);
    memset(&frames->pieces, 0, sizeof frames->pieces);
    buffer_add_text(&text, ",\"data\":");
    cut_pieces(frames, tree, columns, &text);
    buffer_add_text(&text, "}\n");
    end_piece(frames, &text, (Slot){0});
    buffer_free(&text);
    json_decref(tree);
}

// JSON has no infinity and no NaN, so those are strings.
static void add_number(Buffer *out, double number, RealStyle style)
{
    char text[REAL_TEXT_SIZE];
    const char *quote = isfinite(number) ? "" : "\"";
    buffer_add_text(out, quote);
    buffer_add(out, text, (size_t)(real_write(text, number, style) - text));
    buffer_add_text(out, quote);
}

static void add_value(Buffer *out, Value value)
{
    if (value.type == TYPE_STRING)
        json_add_quoted(out, value.text);
    else if (value.type == TYPE_BOOLEAN)
        buffer_add_text(out, value.number != 0 ? "\"true\"" : "\"false\"");
    else
        add_number(out, value.number, value.type == TYPE_REAL ? REAL_JAVA : REAL_PLAIN);
}

static bool write_pending(Recorder *recorder, Error *error)
{
    (void)error;
    Frames *frames = (Frames *)recorder;
    Buffer *pending = &frames->pending;
    ssize_t done = pending->length ? write(frames->descriptor, pending->bytes, pending->length) : 0;
    if (done > 0) {
        pending->length -= (size_t)done;
        memmove(pending->bytes, pending->bytes + done, pending->length);
    }
    return true;
}

static bool add_frame(Recorder *recorder, double time, Error *error)
{
    Frames *frames = (Frames *)recorder;
    if (time < frames->next_time)
        return true;
    frames->next_time = (isnan(frames->next_time) ? time : frames->next_time) + frames->interval;
    if (frames->pending.length >= BATCH_SIZE)
        write_pending(recorder, error);
    if (frames->pending.length >= BATCH_SIZE)
        return true;
    buffer_add_text(&frames->pending, "{\"time\":");
    add_number(&frames->pending, time, REAL_JAVA);
    EACH (piece, frames->pieces) {
        buffer_add_text(&frames->pending, piece->text);
        if (piece->slot.at)
            add_value(&frames->pending, slot_load(piece->slot));
    }
    return true;
}

Frames *frames_new(int descriptor, NameList columns, double interval)
{
    Frames *frames = memory_zeroed(1, sizeof *frames);
    *frames = (Frames){{bind_pieces, add_frame, write_pending, NULL, NULL},
                       descriptor,
                       columns,
                       interval,
                       .next_time = NAN};
    fcntl(descriptor, F_SETFL, O_NONBLOCK);
    fcntl(descriptor, F_SETPIPE_SZ, PIPE_SIZE);
    return frames;
}

Recorder *frames_recorder(Frames *frames)
{
    return &frames->recorder;
}

void frames_close(Frames *frames)
{
    fcntl(frames->descriptor, F_SETFL, 0);
    file_write_all(frames->descriptor, frames->pending.bytes, frames->pending.length);
    close(frames->descriptor);
    buffer_free(&frames->pending);
    arena_free(&frames->arena);
    free(frames);
}
