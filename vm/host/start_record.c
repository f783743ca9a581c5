#include "vm/host/start_record.h"

#include "base/real.h"

#include <math.h>

static json_t *json_names(NameList names)
{
    json_t *list = json_array();
    EACH (name, names)
        json_array_append_new(list, json_text(*name));
    return list;
}

// As text, because an end may be infinite.
static void set_time(json_t *object, const char *key, double time)
{
    if (!isnan(time))
        json_object_set_new(object, key, json_string(real_text(time).text));
}

static json_t *write_overrides(const Overrides *overrides)
{
    json_t *object = json_pack("{s:o,s:o}", "set", json_names(overrides->sets), "fmu_folders",
                               json_names(overrides->fmu_folders));
    set_time(object, "start", overrides->experiment.start);
    set_time(object, "end", overrides->experiment.end);
    set_time(object, "step", overrides->experiment.step);
    if (overrides->experiment.algorithm)
        json_object_set_new(object, "algorithm",
                            json_string(ALGORITHM_NAMES[overrides->experiment.algorithm]));
    return object;
}

json_t *start_record_write(const RunOptions *options)
{
    json_t *files = json_array();
    EACH (input, options->inputs)
        json_array_append_new(files,
                              json_pack("{s:o,s:o*}", "file", json_text(input->path), "script",
                                        input->source ? json_text(input->source->text) : NULL));
    char *folder = path_absolute("");
    json_t *record =
        json_pack("{s:s,s:o,s:o,s:o}", "baton", BATON_VERSION, "folder", json_text(folder), "files",
                  files, "options", write_overrides(&options->overrides));
    free(folder);
    return record;
}
