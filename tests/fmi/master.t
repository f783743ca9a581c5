# Stepping, initialisation, conversion, injection and time.
use v5.36;
use Test::More;
use Baton;

sub table ($text, @options) {
    my $run = run_script('main.mabl', $text, @options);
    diag $run->{err} if $run->{status};
    return $run->{table};
}
sub values_of ($text, $name, @options) { return join ' ', column(table($text, @options), $name)->@* }

my $chain = <<'END';
model c = "relay.fmu" { gain = 10; }
model b = "relay.fmu" { offset = 1; }
model a = "counter.fmu" { first_sum = 5; }
connect a.sum -> b.u;
connect b.y -> c.u;
END
is values_of("$chain run until 4 step 1;", 'c.y'), '60 60 60 70 80',
    'Jacobi delays by a step at each model, from a consistent start';
is values_of("$chain run until 4 step 1 using gauss_seidel;", 'c.y'), '60 70 80 90 100',
    'Gauss-Seidel steps sources first';
is values_of("$chain run until 4 step 1;", 'c.y', '--algorithm', 'gauss-seidel'), '60 70 80 90 100',
    '... also from the command line';

my $loop =
    'model a = "relay.fmu" { gain = %s; offset = 1; } model b = "relay.fmu"; connect a.y -> b.u; connect b.y -> a.u;';
cmp_ok abs(values_of(sprintf($loop, 0.5) . 'run until 0 step 1;', 'b.y') - 2), '<', 1e-10,
    'a loop starts at its fixed point';
fails_with run_script('main.mabl', sprintf($loop, 1) . 'run until 0 step 1;'), 1,
    qr/algebraic loop .*a\.y -> b\.u.* does not settle/,
    'a loop with no solution is named';
is values_of(
    'model a = "counter.fmu"; model b = "relay.fmu"; connect a.sum -> b.u; connect b.y -> a.u; log a.sum;'
        . 'inject a.u = a.u + 1; run until 3 step 1 using gauss_seidel;',
    'a.sum'
    ),
    '0 1 3 7', 'around a cycle, Gauss-Seidel goes in the order declared';

subtest 'types' => sub {
    my $table = table(<<'END');
model a = "relay.fmu" { u = 2.5; int_in = -7; bool_in = true; text_in = "say \"hi\", twice"; mode_in = "fast"; }
model b = "relay.fmu";
model c = "relay.fmu";
connect a.y -> b.u, c.bool_in;
connect a.int_out -> b.int_in, c.u;
connect a.bool_out -> b.bool_in, c.int_in;
connect a.text_out -> b.text_in;
connect a.mode_out -> b.mode_in;
run until 1 step 1;
END
    my %last = map { $_ => column($table, $_)->[-1] } $table->{header}->@*;
    is_deeply [ @last{qw(b.y b.int_out b.bool_out b.text_out b.mode_out)} ], [ 2.5, -7, 'true', 'say "hi", twice', 3 ],
        'each passes';
    is_deeply [ @last{qw(c.y c.int_out c.bool_out c.text_out)} ], [ -7, 1, 'true', 'none' ],
        'numbers and bools convert';
    is_deeply $table->{rows}[0], [ 0, $table->{rows}[1]->@[ 1 .. 15 ] ], 'and do so during initialisation';
};

subtest 'time' => sub {
    my $counter = 'model c = "counter.fmu"; log c.count;';
    is values_of("$counter run until 0.7 step 0.1;", 'time'), '0 0.1 0.2 0.3 0.4 0.5 0.6 0.7', 'tenths are exact';
    is_deeply table("$counter run until 600 step 1/60;")->{rows}[-1], [ 600, 36000 ], 'sixtieths do not drift';
    is values_of("$counter run from -1 until 0.25 step 0.5;", 'time'), '-1 -0.5 0 0.25',
        'a shorter step reaches the end';
    is values_of('model t = "trivial.fmu"; run until 1.25 step 0.5;', 'time'), '0 0.5 1',
        '... unless a model cannot take it';
    is values_of("$counter run until 9 step 2;", 'time', qw(--start 1 --end 2 --step 1/2)), '1 1.5 2',
        'flags outrank the script';
    is values_of("$counter run until 1 step 0.5; run until 3 step 1;", 'time'), '0 0.5 1 2 3',
        'a script can run in stages';
    is values_of('model t = "tank.fmu";', 'time', qw(--end 0.2)), '0 0.1 0.2', "the step defaults to the models' own";
    fails_with run_script('main.mabl', "$counter assert time < 5000; run step 1;"), 1, qr/at t = 5000/,
        'a run may have no end';
};

subtest 'injection' => sub {
    my $pair = 'model c = "counter.fmu"; model r = "relay.fmu"; connect c.sum -> r.u; log r.u, r.y, c.sum;';
    my $run  = 'run until 4 step 1;';
    is values_of("$pair inject r.u = r.u * 10 when time >= 2; $run", 'r.y'), '0 0 1 20 30',
        'the right side sees the incoming value';
    is values_of("$pair inject r.u = 9 when r.u != 9; $run", 'r.u'), '0 9 1 9 3',
        'a condition sees the value last given';
    is values_of("$pair inject c.sum = -c.sum when time >= 2; $run", 'c.sum'), '0 1 -2 -3 -4',
        'an output is changed as it is read';
    is values_of("$pair inject c.sum = -c.sum when time >= 2; $run", 'r.y'), '0 0 1 -2 -3', '... and for what it feeds';
    is values_of("$pair inject c.u = 5 when time == 1; $run", 'c.sum'), '0 1 6 7 8',
        'an unconnected input gets its own value back';
    is values_of("$pair inject r.u = 1; inject r.u = 2 when steps % 2 == 1; $run", 'r.y'), '0 1 2 1 2',
        'the last that holds is applied';
    is values_of("$pair inject r.u = max(sqrt(c.sum * 4), 2.5) > 3 ? 1 : -1; $run", 'r.y'), '0 -1 -1 -1 1',
        'functions and ?: work';
    is values_of(qq{model r = "relay.fmu"; inject r.text_in = "odd" when r.text_out == "none"; $run}, 'r.text_out'),
        'none odd none odd none', 'so do strings';
    is values_of(qq{model r = "relay.fmu"; inject r.mode_in = "fast" when r.mode_out == "off"; $run}, 'r.mode_out'),
        '1 3 1 3 1', "... and an enumeration's names";
};

my $failed =
    run_script('main.mabl', qq{model c = "counter.fmu";\nreal most = 2.5;\nassert c.sum < most;\nrun until 9 step 1;});
fails_with $failed, 1, qr/main.mabl:3:1: assertion failed at t = 3: c.sum < most, with c.sum = 3, most = 2.5\n/,
    'an assertion gives time and values';
is scalar($failed->{table}{rows}->@*), 4, '... and the row that broke it is kept';

is values_of(
    'real w = 1; model c = "counter.fmu" { weight = w; first_sum = 1; } run until 1 step 1;',
    'c.sum', qw(--set w=3 --set c.first_sum=10)
    ),
    '10 13', '--set gives variables and parameters';
is values_of(
    'model a = "counter.fmu" { weight = 4; } model b = "counter.fmu" { weight = a.weight * 2; } run until 1 step 1;',
    'b.sum'
    ),
    '0 8', "a parameter may come from another model's";

done_testing;
