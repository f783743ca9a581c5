# FMI 3's time events and clocks of every kind, its arrays at the start, and its widest integers.
use v5.36;
use Test::More;
use Baton;
use Baton::Sketch;

sub run ($text, @options) { return run_script('t.mabl', $text, '-q', @options) }

# The times at which a clock with those attributes ticks.
sub ticks ($attributes, $script, %spec) {
    sketch('a', version => 3, can => ['hasEventMode'], %spec,
        variables => [ "input Clock c $attributes", 'output at[9] = -1', 'local n = 0', 'local gap = 0.25', 'local news = 2', 'parameter k = 0', 'local seen = 0' ],
        event => 'if (self->state.is_active[&c] && @n < 9) @at[(int)@n++] = self->state.time;' . ($spec{event} // ''));
    my $run = run(qq{model a = "a.fmu"; $script});
    return join ' ', grep { $_ ne '-1' } map { sprintf '%.6g', last_of($run, "a.at[$_]") } 1 .. 9;
}

my $answer = '*call->out = @gap; call->qualifier = @news; if (@news == 2) @news = 1;';
my $plain  = 'run until 2 step 0.4;';
is ticks('intervalVariability="constant" intervalDecimal="0.67" resolution="3" intervalCounter="2"', $plain), '0 0.666667 1.33333 2', 'a constant clock, by its fraction';
is ticks('intervalVariability="fixed" intervalDecimal="0.75" shiftDecimal="0.1"', $plain, step => 'if (@c != 0.75) return ERROR;'), '0.1 0.85 1.6', 'a fixed one is told its interval';
is ticks('intervalVariability="fixed"', 'run until 1 step 0.4;', interval => $answer), '0 0.25 0.5 0.75 1', '... or asked';
is ticks('intervalVariability="tunable"', 'run until 0.6 step 0.2; a.k = 0.5; run until 2;', interval => $answer, event => 'if (@k && @gap != @k) @gap = @k, @news = 2;'),
    '0 0.25 0.5 1.1 1.6', 'a tunable one counts from its change';
is ticks('intervalVariability="changing"', $plain, interval => $answer, event => 'if (self->state.is_active[&c]) @gap *= 2, @news = 2;'), '0.25 0.75 1.75', 'a changing one';
is ticks('intervalVariability="changing"', 'run until 1 step 0.4;', interval => $answer), '0.25 0.5 0.75 1', '... that stays as it is';
my %countdown = (interval => "$answer if (!\@seen) call->qualifier = 0;", event => 'if (self->state.is_active[&c]) @news = 0; if (@k != @seen) @seen = @k, @gap = @k - 1, @news = 2;');
is ticks('intervalVariability="countdown"', 'run until 0.4 step 0.4; a.k = 1.5; run until 1.2; a.k = 1; run until 2;', %countdown), '0.9 1.2', 'a countdown, also of no time';
is ticks('intervalVariability="constant" intervalDecimal="0.25"', 'run until 1 step 0.5;', is_fixed => 1, step => 'if (call->step != 0.5) return ERROR;'),
    '0 0.5 0.5 1 1', 'a model that cannot vary its step has every tick, at the next point';

sketch('a', version => 3, can => ['hasEventMode'],
    variables => [ 'input Clock c intervalVariability="constant" intervalDecimal="1" shiftDecimal="0.5"', 'output y clocks="0"', 'local Clock own', 'local z = 0 clocks="2"' ],
    instantiate => '@y = 7;', set => 'if (call->reference == &c) @y++, @z += 2, self->state.is_active[&own] = true;');
my $table = run('model a = "a.fmu"; log a.y, a.z; run until 1 step 0.25;')->{table};
is cells($table, 'a.y'), '7 7 8 8 8', 'a clocked output shows its initial value';
is cells($table, 'a.z'), '0 0 2 2 2', 'a local clock is followed';

subtest 'time events' => sub {
    my %timer = (
        version => 3, can => ['hasEventMode'], variables => [ 'output n = 0', 'output least = 1', 'local due = 0.1', 'output has_events' ],
        step  => '@least = fmin(@least, call->step); @has_events = self->has_events;',
        event => 'if (self->state.time >= (double)@due) @n++, @due = (double)@due + 0.1; call->has_next = true; call->next = @due;',
    );
    sketch('a', %timer);
    my $run = run('model a = "a.fmu"; run until 100.05 step 0.1;');
    is cells($run->{table}, 'a.n'), join(' ', 0 .. 1000, 1000), 'that are added up stay on their points';
    cmp_ok last_of($run, 'a.least'), '>', 0.04, '... with no sliver of a step';
    is last_of(run('model a = "a.fmu" { baton.event_mode = false; } run until 1 step 1;'), 'a.has_events'), 0, 'event mode can be turned off';
    sketch('a', %timer, header => 'generationTool="Dymola Version 2025x"');
    is join('', map { last_of(run(qq{model a = "a.fmu" { $_ } run until 1 step 1;}), 'a.has_events') } '', 'baton.event_mode = true;'), '01', "... and on, for Dymola's";
    sketch('a', %timer, is_fixed => 1, event => $timer{event} =~ s/\+ 0.1/+ 1/r);
    is cells(run('model a = "a.fmu"; run until 2 step 0.5;')->{table}, 'a.n'), '0 1 1 2 2', 'reach a model that cannot vary its step';
};

sketch('a', version => 3, variables => [ 'input u[500]', 'output y[500] = 1', 'output calls = 0', 'output sum' ],
    set => '@calls += call->reference == &u;', get => '@calls += call->reference <= &y; @sum = @u[0] + @u[499];');
my $run = run('model a = "a.fmu"; model b = "a.fmu"; connect a.y -> b.u; log a.calls, b.calls, b.sum; run until 0 step 1;');
is last_of($run, 'b.sum'), 2, 'an array is passed on at the start';
cmp_ok last_of($run, 'a.calls') + last_of($run, 'b.calls'), '<', 12, '... whole';

sketch('a', version => 3, variables => [ 'parameter UInt64 seed[2] = 12345678901234567891', 'parameter Int64 low = -9007199254740993', 'output Int32 digits', 'output Int64 wide' ],
    get => '@digits = (uint64_t)@seed[1] % 1000 * 1000 - (int64_t)@low % 1000; @wide = @low;');
$run = run('model a = "a.fmu" { seed[1] = 4; } run until 0 step 1;');
is last_of($run, 'a.digits'), 891_993, '64-bit integers keep their start values to the last digit';
like $run->{err}, qr/'wide' is beyond 2\^53/, '... and the first that a real cannot hold is warned of';

done_testing;
