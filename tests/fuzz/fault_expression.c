// Any text is either refused as a fault expression, with its place, or gives terms which `import`
// can write as MaBL that compiles.
#include "tests/fuzz/target.h"
#include "vm/host/run_options.h"

#include <stdio.h>
#include <string.h>

size_t accepted;

const char *const SEEDS[] = {
    "( t >= 12 ) & ( var_17 > 1.6 ) | ~ ( var_16 = 0 )",
    "- 2 ^ - t * sin ( 2 pi t ) % 1e-3 + pow ( var_1 , signum ( .5 ) ) / e <= abs ( t < 1 )",
    NULL,
};

static const char CHECK[] =
    "local text = ...\n"
    "local core, terms = require 'baton.core', {}\n"
    "local at = { core.source('fuzz', 'x'), 1, 1 }\n"
    "local ok, failure = pcall(require('baton.fault_expression').parse, terms, text, at, "
    "function(word)\n"
    "    return word == 't' and { { 'time', at } } or word:find '^var_%d+$' and { { 'port', at, "
    "'m', word } }\n"
    "end)\n"
    "if not ok then return assert(tostring(failure):find '^fuzz:1:1: in the expression', failure) "
    "and false end\n"
    "local mabl = 'inject m.u = ' .. require('baton.mabl_terms').expression(terms) .. ';'\n"
    "local chunk, why = require('baton.mabl').compile(core.source('spec', mabl))\n"
    "return assert(chunk or tostring(why):find 'limit' or tostring(why):find 'complex', mabl .. "
    "tostring(why))\n";

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
    static RunOptions options;
    static Script *script;
    if (!script) {
        options = run_options_default();
        script = frontend_script(engine_new((EngineOptions){0}), ROLE_CHECK, &options.overrides);
        luaL_loadstring(script->interpreter.L, CHECK);
    }
    lua_State *L = script->interpreter.L;
    Error error;
    lua_pushvalue(L, -1);
    lua_pushlstring(L, (const char *)bytes, strnlen((const char *)bytes, size));
    if (!interpreter_call(L, 1, 1, &error)) {
        fprintf(stderr, "%s\nin: %.*s\n", error.message, (int)size, bytes);
        abort();
    }
    accepted += (size_t)lua_toboolean(L, -1);
    lua_pop(L, 1);
    return 0;
}
