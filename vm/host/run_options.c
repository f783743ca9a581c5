#include "vm/host/run_options.h"

#include "base/real.h"
#include "base/text.h"
#include "fmi/master/step/algorithms.h"

#include <math.h>

RunOptions run_options_default(void)
{
    Overrides overrides = {.experiment = {NAN, NAN, NAN, NAN, .algorithm = NULL},
                           .limits = {5, (size_t)256 << 20},
                           .preparing_limit = 60};
    return (RunOptions){.overrides = overrides,
                        .rehearsal_limit = 30,
                        .checkpoint_period = 10,
                        .threads = 1,
                        .mesh = {.group = "baton", .timeout = 60, .buffer = 16}};
}

void run_options_fix_paths(RunOptions *options, Arena *arena)
{
    const char **paths[] = {&options->output, &options->transfer_folder, &options->control_socket,
                            &options->checkpoint};
    for (size_t i = 0; i < COUNT_OF(paths); i++) {
        char *absolute = *paths[i] && !text_equal(*paths[i], "-") ? path_absolute(*paths[i]) : NULL;
        *paths[i] = absolute ? arena_text(arena, absolute) : *paths[i];
        free(absolute);
    }
}

static json_t *json_names(NameList names)
{
    json_t *list = json_array();
    EACH (name, names)
        json_array_append_new(list, json_redacted(*name));
    return list;
}

// As text, because an end may be infinite.
static void set_number(json_t *object, const char *key, double number)
{
    if (!isnan(number))
        json_object_set_new(object, key, json_string(real_text(number).text));
}

static json_t *write_overrides(const Overrides *overrides)
{
    json_t *object = json_pack("{s:o,s:o}", "set", json_names(overrides->sets), "fmu_folders",
                               json_names(overrides->fmu_folders));
    json_t *modules = json_array();
    EACH (module, overrides->modules)
        json_array_append_new(modules,
                              json_pack("{s:o,s:o}", "file", json_redacted((*module)->path),
                                        "script", json_redacted((*module)->text)));
    json_object_set_new(object, "modules", modules);
    if (overrides->experiment.stabilisation.loses_unsettled)
        json_object_set_new(object, "loses_unsettled", json_true());
    if (overrides->runtime_file)
        json_object_set_new(object, "runtime_file", json_redacted(overrides->runtime_file));
    set_number(object, "start", overrides->experiment.start);
    set_number(object, "end", overrides->experiment.end);
    set_number(object, "step", overrides->experiment.step);
    set_number(object, "horizon", overrides->experiment.horizon);
    if (overrides->experiment.tolerance)
        set_number(object, "tolerance", overrides->experiment.tolerance);
    set_number(object, "script_time", overrides->limits.seconds);
    set_number(object, "script_bytes", (double)overrides->limits.bytes);
    if (overrides->experiment.algorithm)
        json_object_set_new(object, "algorithm",
                            json_string(overrides->experiment.algorithm->name));
    return object;
}

json_t *run_options_write(const RunOptions *options)
{
    json_t *given = write_overrides(&options->overrides);
    if (options->gate == GATE_LENIENT)
        json_object_set_new(given, "unchecked", json_true());
    return json_pack("{s:s,s:o,s:b,s:o*,s:o,s:o}", "baton", BATON_VERSION, "folder", json_path(""),
                     "is_prompt", options->is_prompt, "is_library",
                     options->is_library ? json_true() : NULL, "files",
                     inputs_write(options->inputs), "options", given);
}

static NameList recall_names(Arena *arena, const json_t *list)
{
    NameList names = {0};
    for (size_t i = 0; i < json_array_size(list); i++)
        if (json_is_string(json_array_get(list, i)))
            LIST_APPEND(arena, names,
                        arena_text(arena, json_string_value(json_array_get(list, i))));
    return names;
}

static double recall_number(const json_t *object, const char *key, double otherwise)
{
    const char *text = json_text_at(object, key);
    double value;
    return text && text_to_real(text, &value) ? value : otherwise;
}

void run_options_recall(RunOptions *options, Arena *arena, const json_t *start)
{
    const json_t *given = json_object_get(start, "options");
    Overrides *overrides = &options->overrides;
    options->inputs = inputs_recall(arena, json_object_get(start, "files"));
    options->is_prompt = json_is_true(json_object_get(start, "is_prompt"));
    options->is_library = json_is_true(json_object_get(start, "is_library"));
    options->gate = json_is_true(json_object_get(given, "unchecked")) ? GATE_LENIENT : GATE_SHUT;
    overrides->sets = recall_names(arena, json_object_get(given, "set"));
    overrides->fmu_folders = recall_names(arena, json_object_get(given, "fmu_folders"));
    overrides->runtime_file = json_text_at(given, "runtime_file");
    InputList modules = inputs_recall(arena, json_object_get(given, "modules"));
    EACH (module, modules)
        if (module->source)
            LIST_APPEND(arena, overrides->modules, module->source);
    overrides->experiment =
        (Experiment){recall_number(given, "start", NAN),
                     recall_number(given, "end", NAN),
                     recall_number(given, "step", NAN),
                     recall_number(given, "horizon", NAN),
                     .algorithm = algorithm_named(json_text_at(given, "algorithm")),
                     .tolerance = recall_number(given, "tolerance", 0)};
    overrides->experiment.stabilisation.loses_unsettled =
        json_is_true(json_object_get(given, "loses_unsettled"));
    overrides->limits.seconds = recall_number(given, "script_time", overrides->limits.seconds);
    overrides->limits.bytes = (size_t)fmin(fabs(recall_number(given, "script_bytes", 0)), 0x1p60);
}
