#include "fmi/scenario/conventions.h"

const Conventions BATON_CONVENTIONS = {0};

const Conventions MAESTRO_CONVENTIONS = {.adds_doubles = true,
                                         .writes_reals_as_java = true,
                                         .logs_only_on_request = true,
                                         .skips_input_starts = true,
                                         .accepts_any_loop = true,
                                         .only_one_is_true = true,
                                         .assumes_variable_step = true,
                                         .tolerance = 0.1};
