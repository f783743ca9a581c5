// Meetings: points at which every node stops, shares its values, and takes the waiting transfers.
//
// Nodes run at their own pace, so one that has a transfer summons the others. Each answers with the
// next point that it has not passed, and does not pass it until it has all the answers. The meeting
// is at the latest of them.
#include "stdlib/peers/federation_internal.h"

#include "base/console.h"
#include "base/json.h"
#include "base/text.h"

#include <string.h>

static size_t count_members(const Federation *self)
{
    size_t count = 0;
    EACH_PEER (peer, self)
        count += !peer_is_outsider(peer);
    return count;
}

// A summons is answered when it is first heard of, from whichever node.
static Summons *find_summons(Federation *self, const char *name)
{
    EACH (summons, self->summonses)
        if (text_equal(summons->name, name))
            return summons;
    int64_t point = self->point + 1;
    EACH_PEER (peer, self)
        if (!peer_is_outsider(peer))
            mesh_post(self->mesh, peer, "summons",
                      json_pack("{s:s,s:I}", "name", name, "time", (json_int_t)point));
    LIST_APPEND(&self->arena, self->summonses, (Summons){memory_text(name), point, point, 0});
    return &self->summonses.items[self->summonses.count - 1];
}

void meetings_hear(void *context, Peer *peer, const json_t *message)
{
    const char *name = json_text_at(message, "name");
    if (!name || peer_is_outsider(peer))
        return;
    Summons *summons = find_summons(context, name);
    json_int_t point = json_integer_at(message, "time");
    summons->point = point > summons->point ? point : summons->point;
    summons->answers++;
}

// What comes on the loop's thread was waiting as the folder opened, where all meet in any case.
void federation_propose(Federation *self, const char *path, const char *text)
{
    char *name =
        memory_format("%s %lld", self->options.mesh.node, (long long)++self->summons_count);
    mesh_lock(self->mesh);
    json_array_append_new(self->proposals,
                          json_pack("{s:o,s:s}", "file", json_redacted(path), "script", text));
    if (!engine_is_loop_thread(self->engine))
        find_summons(self, name);
    mesh_unlock(self->mesh);
    free(name);
}

bool meetings_share_values(Federation *self, json_t *transfers, Error *error)
{
    const char *own = self->options.mesh.node;
    json_int_t now = engine_clock(self->engine)->steps;
    orders_send(self, "values",
                json_pack("{s:I,s:o,s:o*}", "time", now, "values",
                          flows_write_values(self->own_values), "transfers",
                          json_deep_copy(json_object_get(transfers, own))));
    EACH_PEER (peer, self) {
        if (peer_is_outsider(peer))
            continue;
        json_t *theirs = orders_take(self, peer, "values", error);
        bool ok = theirs &&
                  (json_integer_at(theirs, "time") == now || peer_fail_out_of_step(peer, error)) &&
                  flows_read_values(self, peer, json_object_get(theirs, "values"), error);
        if (ok && transfers)
            json_object_set(transfers, peer->name, json_object_get(theirs, "transfers"));
        json_decref(theirs);
        if (!ok)
            return false;
    }
    return true;
}

// Nodes that share a folder, or have copies of it, each propose its files. So a file counts only
// when one node has proposed it more often than it has been taken.
static bool is_taken_already(Federation *self, const char *node, const char *path, const char *text)
{
    char *whole = memory_format("%s\n%s", path, text);
    Digest file = digest_bytes(whole, strlen(whole));
    char *own = memory_format("%s %s", file.hex, node);
    json_int_t proposed = json_integer_at(self->tallies, own) + 1;
    bool is_taken = proposed <= json_integer_at(self->tallies, file.hex);
    json_object_set_new_nocheck(self->tallies, own, json_integer(proposed));
    if (!is_taken)
        json_object_set_new(self->tallies, file.hex, json_integer(proposed));
    free(whole);
    free(own);
    return is_taken;
}

static bool take_transfers(Federation *self, const char *node, const json_t *list, Error *error)
{
    for (size_t i = 0; i < json_array_size(list); i++) {
        const json_t *transfer = json_array_get(list, i);
        const char *path = json_text_at(transfer, "file"), *text = json_text_at(transfer, "script");
        if (path && text && is_taken_already(self, node, path, text)) {
            if (text_equal(node, self->options.mesh.node))
                console_say("%s has come through another node already.", path);
            continue;
        }
        Error rejection;
        bool is_taken =
            path && text && self->options.take(self->options.context, path, text, &rejection);
        if (!orders_conclude(self, is_taken || !path || !text ? NULL : &rejection, error))
            return false;
    }
    return true;
}

static const char *first_key(json_t *object)
{
    const char *first = NULL;
    for (void *at = json_object_iter(object); at; at = json_object_iter_next(object, at))
        first = !first || strcmp(json_object_iter_key(at), first) < 0 ? json_object_iter_key(at)
                                                                      : first;
    return first;
}

// The nodes' transfers are taken in the order of the nodes' names.
static bool hold_meeting(Federation *self, Error *error)
{
    mesh_lock(self->mesh);
    json_t *transfers = json_pack("{s:o}", self->options.mesh.node, self->proposals);
    self->proposals = json_array();
    mesh_unlock(self->mesh);
    bool ok = meetings_share_values(self, transfers, error);
    for (const char *node; ok && (node = first_key(transfers)); json_object_del(transfers, node))
        ok = take_transfers(self, node, json_object_get(transfers, node), error);
    json_decref(transfers);
    return ok;
}

static bool check_none_has_halted(const Federation *self, bool is_waiting, Error *error)
{
    EACH_PEER (peer, self)
        if (peer->halt && (json_real_at(peer->halt, "time", 0) <= (double)self->point ||
                           (is_waiting && peer->has_left && !peer_is_outsider(peer))))
            return peer_explain_halt(peer, error);
    return true;
}

static bool is_undecided(const Federation *self)
{
    EACH (summons, self->summonses)
        if (summons->own_point <= self->point && summons->answers < count_members(self))
            return true;
    return false;
}

// Forgets those that are for this point.
static bool is_summoned(Federation *self)
{
    size_t before = self->summonses.count;
    for (size_t i = before; i-- > 0;) {
        Summons *summons = &self->summonses.items[i];
        if (summons->point > self->point)
            continue;
        free(summons->name);
        *summons = self->summonses.items[--self->summonses.count];
    }
    return self->summonses.count < before;
}

static bool does_a_folder_open(const Federation *self)
{
    EACH_PEER (peer, self)
        if (json_real_at(peer->hello, "holds_at", -1) == (double)self->point &&
            !peer_is_outsider(peer))
            return true;
    return self->options.holds_at == self->point;
}

void meetings_attend(Peers *peers)
{
    Federation *self = (Federation *)peers;
    Error error;
    if (!federation_compare_given(self, &error)) {
        federation_end(self, &error);
        return;
    }
    mesh_lock(self->mesh);
    bool is_new_point = self->point != engine_clock(self->engine)->steps;
    self->point = engine_clock(self->engine)->steps;
    bool ok = check_none_has_halted(self, false, &error);
    while (ok && is_undecided(self))
        ok = check_none_has_halted(self, true, &error) && mesh_wait(self->mesh, &error);
    bool is_due = ok && is_new_point && (is_summoned(self) || does_a_folder_open(self));
    mesh_unlock(self->mesh);
    if (!ok || (is_due && !hold_meeting(self, &error)))
        federation_end(self, &error);
}
