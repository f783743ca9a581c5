// Any text either compiles to Lua that loads, or is refused with a line and a column.
#include "base/console.h"
#include "base/shared.h"
#include "tests/fuzz/target.h"
#include "vm/mabl/compile.h"

#include <lauxlib.h>
#include <stdio.h>
#include <string.h>

size_t accepted;

const char *const SEEDS[] = {
    "simulation { real top = 2 ; model t = \"t.fmu\" as \"x\" { a . b [ 1 ] = top * 2 ; } "
    "connect t . y -> c . u , d . u ; inject t . u = previous ( t . u ) when time > 1 && ! c . on "
    "; "
    "swap t -> n { step when true ; revert when t . y > top within 3 ; } log t . y ; "
    "constrain zerocrossing t . y , top { order = 1 ; } stabilise ; run until 4 step 0.1 between "
    "1e-3 and 1 ; }",
    "every 0.5 { a , b } node n { a , } require latency a . y -> b . u <= 1 ; require coincident "
    "a . u , b . u ; publish a -> t . u ; subscribe t -> b . u queued ; assert a . y > 1 ; "
    "swap a -> c { connect b . y -> c . u observed } drop inject a . u ; drop require ; drop b ;",
    "int f ( int n , real [ ] a ) { for ( int i = 0 ; i < n ; i ++ ) { try { if ( i % 2 == 0 ) "
    "continue ; "
    "else return - 1 ; } finally { a [ i ] += 1.5 ; } } return n < 2 ? 1 : n * 2 ; } "
    "real a [ 2 ] = { 1 , 2 } ; string s = \"a\\n\" + f ( 2 , a ) ; while ( true ) { break ; } "
    "print ( s ) ;",
    "module M { real g ( out real x , ? rest ) ; } simulation import FMI2 ; @FrameworkConfig ( "
    "\"FMI2\" , \"{}\" ) ; "
    "{ external FMI2Component c ; M m = load ( \"M\" ) ; @TransferAs ( \"T\" ) ; real t ; t = m . "
    "g ( ref t , 1 ) ; }",
    "{ FMI2 f = load ( \"FMI2\" , \"g\" , \"p\" ) ; FMI2Component c = f . instantiate ( \"c\" , "
    "false , false ) ; "
    "real t ; uint r [ 1 ] ; real v [ 1 ] ; || { c . getReal ( r , 1 , v ) ; c . getRealStatus ( 2 "
    ", ref v [ 0 ] ) ; } "
    "@Transfer ; FMI2Component all [ 1 ] = { c } ; @Config ( \"{}\" ) ; Initializer . expand "
    "initialize ( all , 0 , t ) ; "
    "if ( c == null ) error \"no\" ; unload ( f ) ; }",
    NULL,
};

static bool is_only_too_complex(const char *message)
{
    return strstr(message, "limit") || strstr(message, "overflow") || strstr(message, "too many");
}

static void compile(lua_State *L, Source *source, MablMode mode)
{
    MablUnit unit = {source, 0, source->length, .mode = mode};
    Buffer lua = {0};
    Error error;
    bool ok = mabl_compile(&unit, &lua, &error);
    const char *fault = !ok && !strchr(error.where, ':') ? error.message : NULL;
    if (ok && luaL_loadbuffer(L, lua.bytes, lua.length, "=lua") &&
        !is_only_too_complex(lua_tostring(L, -1)))
        fault = lua_tostring(L, -1);
    if (fault) {
        fprintf(stderr, "%s\nin: %s\n", fault, source->text);
        abort();
    }
    accepted += ok && mode == MABL_FILE;
    lua_settop(L, 0);
    buffer_free(&lua);
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
    static lua_State *L;
    L = L ? L : luaL_newstate();
    console_mute(true);
    char *text = strndup((const char *)bytes, size);
    Source *source = source_new("fuzz", text);
    for (MablMode mode = MABL_FILE; mode <= MABL_EXPRESSION; mode++)
        compile(L, source, mode);
    shared_release(source);
    free(text);
    return 0;
}
