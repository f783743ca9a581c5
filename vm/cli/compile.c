// `baton compile`.
#include "fmi/sources/compile.h"
#include "base/console.h"
#include "vm/cli/commands.h"

int command_compile(Invocation *call)
{
    const char *output = NULL;
    const Option options[] = {
        {"--output", "-o", "FILE", OPTION_TEXT, &output, "the FMU to write (MODEL.linux.fmu)"},
        {0}};
    if (!options_parse(call, options, 1))
        return call->status;
    if (call->operands.count > 1)
        return usage_error(call, "it takes one FMU");
    Error error;
    char *beside = path_with_extension(call->operands.items[0], ".linux.fmu");
    bool ok = sources_compile(call->operands.items[0], output ? output : beside, &error);
    if (ok)
        console_say("wrote %s", output ? output : beside);
    free(beside);
    return ok ? 0 : report_error(&error);
}
