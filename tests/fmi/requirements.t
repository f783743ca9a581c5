# What `baton check` works out, the gate on runs and transfers, and `baton partition`.
use v5.36;
use Test::More;
use Baton;

sub check ($text, @options) { return baton('check', write_file('main.mabl', $text), @options) }

write_file('sum.lua',
          'return { inputs = { a = 0, b = 0 }, outputs = { y = { start = 0, follows = { "a", "b" } } },'
        . ' step = function(self) self.y = self.a + self.b end }');
my $diamond = <<'END';
model s = "counter.fmu"; model f = "relay.fmu"; model c = "sum.lua"; model z = "counter.fmu";
connect s.sum -> f.u, c.a; connect f.y -> c.b; connect c.y -> z.u;
END
my $run = 'run until 1 step 0.1;';

subtest 'the report' => sub {
    my $result = check("$diamond $run");
    like $result->{out}, qr/^s.sum -> z.u +0.2 to 0.3$/m, 'a feed-through path, by its fastest and slowest ways';
    like $result->{out}, qr/^z +main +0.1 +no +0.2 \(2 steps\) from f -> c$/m, 'the delay of a cascade';
    like "$result->{status} $result->{err}",
        qr/^0 main.mabl:2:\d+: warning: paths from 's' meet again at 'c'.*\n  0.1 s by s.sum -> c.a \(0.1\)\n  0.2 s by s.sum -> f.u \(0.1\), f.y -> c.b \(0.1\)/,
        'unequal paths get a warning unasked';
    is check("$diamond node n { s, f, c, z } $run")->{err}, '', 'equal ones do not';
    like run_script('main.mabl', "$diamond node n { s } $run")->{err}, qr/meet again/, 'a scheduled run gives it too';
    like check("$diamond every 0.3 { s } every 0.2 { f } $run")->{out},
        qr/repeats every 0.6 s.*^s.sum -> f.u +0.3 to 0.5$/ms,
        'latencies range over the hyperperiod';
    my $loop = 'model a = "relay.fmu" { gain = 0.5; } model b = "relay.fmu"; connect a.y -> b.u;';
    like check("$loop connect b.y -> a.u; $run")->{err}, qr/is an algebraic loop/, 'an algebraic loop';
    is check("$loop connect b.int_out -> a.u; $run")->{err}, '', 'the declared dependencies decide';
};

subtest 'requirements' => sub {
    my $late = check("$diamond require latency s.sum -> z.u <= 0.2; $run");
    fails_with $late, 1,
        qr/3:2: the latency from s.sum to z.u reaches 0.3 s, and may be at most 0.2:\n  0.3 s by s.sum -> f.u/,
        'a latency';
    like $late->{out}, qr/^not ok: .*; 1 broken requirement\n.*BROKEN +0.2 to 0.3$/ms, 'the report is still given';
    is check("$diamond require latency s.sum -> z.u <= 0.3; $run")->{status}, 0, 'the bound itself is allowed';
    my $apart = "$diamond require coincident c.a, c.b; $run";
    fails_with check($apart), 1,
        qr/not coincident: data from 's'.*\n  0.1 s by s.sum -> c.a.*\n  0.2 s by s.sum -> f.u/,
        'coincidence shows both paths';
    fails_with run_script('main.mabl', $apart), 1, qr/not coincident/, 'the run does not start';
    like join(' ', run_script('main.mabl', $apart, '--unchecked')->@{qw(status err)}), qr/^0 .*warning: c.a and c.b/,
        'unless it is unchecked';
    is baton(qw(replay results.journal -o again.csv))->{status}, 0, 'which replays';
    is check("$diamond node n { s, f } require coincident c.a, c.b; connect z.sum -> s.u; $run")->{status}, 0,
        'the way round a feedback loop does not count';
    my $two =
        'model a = "counter.fmu"; model b = "counter.fmu"; model c = "sum.lua"; connect a.sum -> c.a; connect b.sum -> c.b; require coincident c.a, c.b;';
    is check("$two node n { a, b } $run")->{status}, 0, 'two sources, equally far';
    fails_with check("$two node n { b, c } $run"),                        1, qr/unequal age/,           'and not';
    fails_with check("$diamond require latency z.sum -> c.a <= 1; $run"), 1, qr/no path leads/,         'no path';
    fails_with check("$diamond require latency c.a -> z.u <= 1; $run"),   2, qr/c.a is not an output/,  'a wrong end';
    fails_with check("$diamond require coincident c.a, s.u; $run"), 1, qr/nothing is connected to s.u/, 'a free input';
    fails_with check("$diamond require soon c.a; $run"), 2, qr/expected 'latency' or 'coincident'/, 'an unknown kind';
};

subtest 'transfers' => sub {
    my $main = "$diamond node n { s, f, c, z } require coincident c.a, c.b; require latency s.sum -> z.u <= 0; $run";
    my $try  = sub ($text) {
        my $result = run_with_transfers($main, 3, 'a.mabl' => "external model s, f, c, z; $text");
        return "$result->{status} " . (events('transfer')->[0]{reason} // 'accepted');
    };
    like $try->('node n { s, c, f, z }'), qr/^0 .*not coincident/, 'a bad order is rejected, and the run goes on';
    like $try->('every 0.2 { f }'),       qr/not coincident/,      'so is a slower period';
    like $try->('drop f;'),               qr/nothing is connected to c.b/, 'and a cut';
    like $try->('drop z;'),               qr/there would be no z.u/,       'and a loss';
    like $try->('model g = "../relay.fmu"; node m { g } swap f -> g { swap when time > 100; }'),
        qr/once 'g' is swapped in, c.a and c.b are not coincident/, 'a swap is checked before it is due';
    is $try->('model g = "../sum.lua"; swap c -> g;'), '0 accepted',
        'a successor inherits its place, and the requirement';
    is $try->('drop require; node n { s, c, f, z }'), '0 accepted', 'requirements can be dropped';
    write_file('change.mabl', 'external model z; node far { z }');
    fails_with check($main, 'change.mabl'), 1, qr/the latency from s.sum/, 'check tries a change too';
};

subtest 'drawings' => sub {
    check(qq{$diamond node n { s, c } every 0.2 { f } require coincident c.a, c.b; $run}, qw(--dot g.dot --svg s.svg));
    my $drawn = Baton::Process->start(qw(dot -Tplain g.dot))->finish;
    is scalar(() = $drawn->{out} =~ /^(?:node|edge) /mg), 8, 'Graphviz finds four models and four connections';
    is scalar(() = $drawn->{out} =~ /#c1121f/g),          2, 'with the slow path in red';
    is(Baton::Process->start(qw(xmllint --noout s.svg))->finish->{status}, 0, 'the schedule is well formed');
    is scalar(() = read_file('s.svg') =~ /class="step"/g), 14, 'and has a box for each step';
};

sub partition ($text, @options) { return baton('partition', write_file('main.mabl', "$text $run"), @options) }

subtest 'partition' => sub {
    my $nodes = partition($diamond, qw(--nodes 4))->{out};
    like $nodes, qr/^node n\d \{ f, c, z \}/m, 'a feed-through chain stays whole, and in order';
    like $nodes, qr/^node n\d \{ s \}/m,       'what can be apart is';
    my $wish = "$diamond require latency s.sum -> z.u <= 0;";
    is check($wish . partition($wish)->{out} . $run)->{status}, 0, 'pasted, it meets the requirements';
    my $ring = join '', (map { qq{model m$_ = "counter.fmu";\n} } 0 .. 2),
        map { "connect m$_.sum -> m@{[ ($_ + 1) % 3 ]}.u;\n" } 0 .. 2;
    my $tight = "$ring require latency m0.sum -> m2.u <= 0.1; require latency m2.sum -> m1.u <= 0;";
    is check($tight . partition($tight, qw(--nodes 3))->{out} . $run)->{status}, 0,
        'it finds the one place for a loop\'s delay';
    fails_with partition("$ring require latency m0.sum -> m2.u <= 0;\nrequire latency m2.sum -> m0.u <= 0;"), 1,
        qr/7:2: no partition was found.*'m0' cannot step before 'm1': that conflicts with require latency m2.sum -> m0.u <= 0 \(line 8\)/s,
        'a conflict is named';
    my %hard = (
        'both sides of a swap' =>
            'model a = "counter.fmu" every 0.2; model c = "counter.fmu" every 0.1; model z = "counter.fmu";'
            . ' connect a.sum -> z.u; swap a -> c { step when time > 50; } require latency a.sum -> z.u <= 0.1;',
        'one node, in either order' =>
            'model a = "counter.fmu" every 0.02; model b = "counter.fmu" every 0.02; connect a.sum -> b.u;'
            . ' connect b.sum -> a.u; require latency a.sum -> b.u <= 0.02; require latency b.sum -> a.u <= 0;',
    );
    is check($hard{$_} . partition($hard{$_}, qw(--nodes 2))->{out} . $run)->{status}, 0, $_ for sort keys %hard;
    like partition('model a = "counter.fmu"; model b = "counter.fmu"; run until 0.3 step 0.1; drop b;', qw(--nodes 1))
        ->{out},
        qr/\{ a, b \}/, 'it is the first stage that is partitioned';
    write_file('heavy.lua', 'return { outputs = { y = 0 }, step = function() for i = 1, 3e6 do end end }');
    my $mixed = join '', (map { qq{model l$_ = "counter.fmu";} } 1 .. 3), 'model h = "heavy.lua";';
    like partition($mixed, qw(--nodes 2))->{out}, qr/^node n2 \{ h \}/m, 'a costly model gets a node to itself';
    like partition($mixed, qw(--nodes 2 --equal-costs --lua))->{out}, qr/^baton.node\("n1", \{ "l1", "l3" \}\) -- 50%/,
        'equal costs, as Lua';
};

done_testing;
