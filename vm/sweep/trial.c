#include "vm/sweep/trial.h"

#include "base/text.h"
#include "vm/cli/foreground.h"
#include "vm/sweep/figures.h"

#include <signal.h>

json_t *outcome_new(const char *status, const char *message)
{
    return json_pack("{s:s,s:o}", "status", status, "message", json_redacted(message));
}

static json_t *failure(const Error *error, bool with_excerpt)
{
    char *message = error_describe(error, with_excerpt);
    json_t *outcome = outcome_new("failed", message);
    json_object_set_new(outcome, "has_place", json_boolean(error->where[0]));
    free(message);
    return outcome;
}

static RunOptions options_for(const Sweep *sweep, int64_t run, Arena *arena)
{
    RunOptions options = sweep->run;
    NameList sets = {0};
    EACH (set, options.overrides.sets)
        LIST_APPEND(arena, sets, *set);
    EACH (axis, sweep->space.axes)
        LIST_APPEND(arena, sets,
                    arena_format(arena, "%s=%s", axis->name, axis_value(axis, run, arena)));
    options.overrides.sets = sets;
    return options;
}

static bool check_all_taken(const Folder *folder, Error *error)
{
    Arena arena = {0};
    NameList problems = folder_list_untaken(folder, &arena);
    bool ok = !problems.count || fail_run(error, NOWHERE, "%s", problems.items[0]);
    arena_free(&arena);
    return ok;
}

// Adds the digests of the models to the array, unless that is NULL.
static bool interpret(const RunOptions *options, Role role, json_t *models, Error *error)
{
    Foreground run;
    bool ok =
        foreground_open(&run, options, NULL, error) && session_interpret(run.session, role, error);
    const Scenario *scenario = engine_scenario(run.session->engine);
    for (size_t i = 0; models && scenario && i < scenario->members.count; i++)
        json_array_append_new(models,
                              json_string(scenario->members.items[i].model->type->digest.hex));
    ok = ok && check_all_taken(run.session->folder, error);
    int status = foreground_close(&run, ok ? NULL : error);
    // A run that was cut short has no outcome.
    if (run.signal && signal(run.signal, SIG_DFL) != SIG_ERR)
        raise(run.signal);
    if (!ok && error->kind != ERROR_HALT)
        return false;
    return !status || fail_run(error, NOWHERE, "its results could not be written");
}

// A run goes on after a rejection, but its figures would be of another experiment.
static bool check_transfers(const char *results, Error *error)
{
    char *path = journal_path_for(results);
    json_t *lines = journal_read(path, error);
    bool ok = lines != NULL;
    for (size_t i = 0; ok && i < json_array_size(lines); i++) {
        const json_t *line = json_array_get(lines, i);
        const char *reason = json_text_at(line, "reason");
        if (text_equal(json_text_at(line, "event"), "transfer") &&
            !json_is_true(json_object_get(line, "accepted")))
            ok = fail_run(error, NOWHERE, "a transfer was rejected: %s", reason ? reason : "");
    }
    json_decref(lines);
    free(path);
    return ok;
}

json_t *trial_run(const Sweep *sweep, int64_t run, const char *results)
{
    Arena arena = {0};
    Error error;
    RunOptions options = options_for(sweep, run, &arena);
    options.output = options.overrides.output = results;
    bool ok = interpret(&options, ROLE_MAIN, NULL, &error) &&
              (!options.transfer_folder || check_transfers(results, &error)) &&
              (path_exists(results) || fail_run(&error, NOWHERE, "it wrote no results"));
    json_t *figures = ok ? figures_compute(sweep, results, options.overrides.sets, &error) : NULL;
    json_t *outcome = figures ? outcome_new("ok", "") : failure(&error, false);
    if (figures)
        json_object_set_new(outcome, "figures", figures);
    arena_free(&arena);
    return outcome;
}

bool trial_read_transfers(const Sweep *sweep, Arena *arena, InputList *inputs, Error *error)
{
    const char *folder = sweep->run.transfer_folder;
    NameList names = folder ? folder_names(arena, folder) : (NameList){0};
    EACH (name, names) {
        Input input;
        if (!folder_takes_name(*name))
            continue;
        if (!input_read(arena, arena_format(arena, "%s/%s", folder, *name), &input, error))
            return false;
        LIST_APPEND(arena, *inputs, input);
    }
    return true;
}

// As `baton check` does, with the waiting transfers after the files.
static bool check_scripts(const Sweep *sweep, RunOptions options, json_t *models, Error *error)
{
    Arena arena = {0};
    options.inputs = (InputList){0};
    options.transfer_folder = NULL;
    options.gate = GATE_SURVEY;
    EACH (input, sweep->run.inputs)
        LIST_APPEND(&arena, options.inputs, *input);
    bool ok = trial_read_transfers(sweep, &arena, &options.inputs, error) &&
              interpret(&options, ROLE_CHECK, models, error);
    arena_free(&arena);
    return ok;
}

json_t *trial_check(const Sweep *sweep, int64_t run, const char *results)
{
    (void)results;
    Arena arena = {0};
    Error error;
    RunOptions options = options_for(sweep, run, &arena);
    json_t *models = json_array(), *figures = figures_list(sweep, &error);
    bool ok = figures && check_scripts(sweep, options, models, &error);
    json_t *outcome = ok ? outcome_new("ok", "") : failure(&error, true);
    json_object_set_new(outcome, "models", models);
    json_object_set_new(outcome, "figures", figures);
    arena_free(&arena);
    return outcome;
}

json_t *trial_try(const Sweep *sweep, int64_t run, const char *results)
{
    Arena arena = {0};
    Error error;
    RunOptions options = options_for(sweep, run, &arena);
    options.output = options.overrides.output = results;
    bool ok = interpret(&options, ROLE_MAIN, NULL, &error) || error.kind != ERROR_INPUT;
    arena_free(&arena);
    return ok ? outcome_new("ok", "") : failure(&error, true);
}
