# `require "baton"` in an interpreter that is not Baton.
use v5.36;
use Test::More;
use Baton;

plan skip_all => 'a stock Lua cannot load a sanitized module' if is_sanitized();

local $ENV{LUA_CPATH}     = "$BUILD/?.so";
local $ENV{BATON_OPTIONS} = '-o "stock results.csv"';
copy_example('water-tank');

my $TANK = qq{local baton = require "baton"\nlocal tank = baton.model("tank", "tank.fmu")\n};

sub start_lua ($text) { return Baton::Process->start('lua5.4', write_file('host.lua', $text)) }
sub lua       ($text) { return start_lua($text)->finish }
sub rows ()              { return scalar read_csv('stock results.csv')->{rows}->@* }
sub outcome ()           { return events('end', 'stock results.journal')->[0]{outcome} }
sub output_of (@command) { return Baton::Process->start(@command)->finish->{out} }

is output_of(qw(nm -Dj --defined-only), "$BUILD/baton.so"), "luaopen_baton\n", 'the module exports one name';
unlike output_of('ldd', "$BUILD/baton.so"), qr/liblua/,                      '... brings no Lua of its own';
unlike output_of('nm',  "$BUILD/baton.so"), qr/ [tT] (exit|ending_guard)$/m, '... nor the exit and crash handlers';
unlike output_of('nm',  $BATON), qr/__tls_get_addr/, 'sharing the core costs the program no call for a thread-local';

my $hooked = <<~'END';
    local baton = require "baton"
    baton.load "leak.mabl"
    baton.when("time > 12 && tank.level > 1.8", function(time)
        print(time)
        baton.swap("controller", baton.model("pi", "pi.lua"))
    end)
    baton.run()
    print(baton.get "tank.level")
    END
is_deeply lua($hooked), baton(qw(run host.lua -q -o own.csv)), 'hooks, MaBL and Lua models do as in baton run';
is read_file('stock results.csv'), read_file('own.csv'), '... with the same results';
baton('replay', 'stock results.journal', '-o', 'again.csv');
is read_file('again.csv'), read_file('own.csv'), '... which can be replayed';

for my $mistake (
    'baton.connect("tank.levl", "tank.valvecontrol") baton.step()',
    'baton.run { stop = 1, step = 1 } print(tank.levl)',
    'baton.step "x"',
    'print(baton.variables.none)',
    'baton.at(1, function() error "no" end) baton.run { stop = 2, step = 1 }'
    )
{
    my $stock = lua("$TANK$mistake\n");
    my ($own) = baton(qw(run host.lua))->{err} =~ /^(host\.lua:3:.*)/m;
    is $stock->{err}, "lua5.4: $own\n", "the same error for $mistake";
}
is outcome(), 'failed', 'the journal tells of a failure';

my $run = "baton.run { stop = 10, step = 1 }\n";
for my $case (
    [ 'the end of the script', $run,                                               0, 11 ],
    [ 'os.exit',               "$run os.exit(7)",                                  7, 11 ],
    [ 'os.exit with closing',  "$run os.exit(7, true)",                            7, 11 ],
    [ 'os.exit in a hook',     "baton.at(4, function() os.exit(7) end) $run",      7, 5 ],
    [ 'an error',              "$run error 'no'",                                  1, 11 ],
    [ 'a run in a coroutine',  "coroutine.wrap(function() $run end)() os.exit(7)", 7, 11 ])
{
    my ($name, $text, @expected) = @$case;
    is_deeply [ lua("$TANK$text")->{status}, rows(), temporary_files()->@* ], \@expected,
        "$name keeps the status and the rows, and leaves no temporary file";
}

for my $case (
    [ failed      => "$run print(tank.nope)" ],
    [ finished    => "$run pcall(function() return tank.nope end)" ],
    [ interrupted => "baton.at(4, function() os.exit(7) end) $run" ])
{
    lua("$TANK$case->[1]");
    is outcome(), $case->[0], "the journal says that a run has $case->[0]";
}

my $rehearsed = lua(<<~"END");
    $TANK
    baton.at(3, function() assert(io.open("marks", "a")):write("x"):close() end)
    baton.run { pause = 1, stop = 10, step = 1 }
    baton.rehearse(5)
    baton.model("second", "tank.fmu")
    baton.run()
    END
is_deeply [ $rehearsed->{status}, read_file('marks') ], [ 0, 'x' ], 'a rehearsal writes no files';

is lua(<<~'END')->{out}, "0\n", 'a script can drive an instance itself';
    print(require("baton").instance("tank", "tank.fmu"):setupExperiment(false, 0, 0, false, 0))
    END

my $late = lua(<<~"END");
    KEPT = setmetatable({}, { __gc = function() print(pcall(require("baton").time)) end })
    $TANK$run
    END
is $late->{out}, "false\tthe run has been closed\n", 'a call after the closing is an error';

my $signals = lua(<<~"END");
    local function handled()
        local ignored, caught = io.open("/proc/self/status"):read("a"):match "SigIgn:%s*(%x+)%s*SigCgt:%s*(%x+)"
        return ignored:sub(-7) .. caught:sub(-7) -- the C library keeps some higher ones for threads
    end
    local before = handled()
    $TANK$run
    print(handled() == before)
    END
is $signals->{out}, "true\n", "the host's signals stay its own";

my $endless = start_lua(<<~"END");
    $TANK
    baton.at(0.05, function() io.stderr:write "running\\n" end)
    print(pcall(baton.run, { stop = math.huge, step = 0.01, realtime = 1 }))
    baton.step(3)
    print "went on"
    END
$endless->wait_for(qr/running/);
like $endless->signal('INT')->finish->{out}, qr/\Afalse\t.*interrupted.*\nwent on\n/, 'Ctrl-C interrupts a run';

write_file('states.c', <<~'END');
    #include <lauxlib.h>
    #include <lualib.h>
    int main(int count, char **chunks) {
        lua_State *states[] = {luaL_newstate(), luaL_newstate()};
        luaL_openlibs(states[0]), luaL_openlibs(states[1]);
        for (int i = 1; i < count; i++)
            if (luaL_dostring(states[i % 2], chunks[i]))
                puts(lua_tostring(states[i % 2], -1));
        lua_close(states[0]);
        return luaL_dostring(states[1], chunks[count - 1]);
    }
    END
output_of(qw(cc states.c -o states), split ' ', output_of(qw(pkg-config --cflags --libs lua5.4)));
{
    local $ENV{BATON_OPTIONS} = '--step 1';
    my @starts = map { qq{baton = require "baton" r = baton.model("r", "ramp.fmu", { rate = $_ })} } 1, 10;
    is output_of('./states', @starts, ('baton.step() print(r.x)') x 2), "1.0\n10.0\n2.0\n",
        'two Lua states of a process have a run each';
    is_deeply temporary_files(), [], '... and leave no temporary file';
}

for my $options ('--nonsense', 'stray', '-o "open') {
    local $ENV{BATON_OPTIONS} = $options;
    fails_with(lua($TANK), 1, qr/BATON_OPTIONS must hold only options/, "BATON_OPTIONS=$options is refused");
}

done_testing;
