# The benchmarks that scripts/bench runs. Each ratio is of times taken in turns, in this one run.
use v5.36;
use JSON::PP    qw(decode_json);
use List::Util  qw(any max sum);
use Time::HiRes qw(time);
use Baton;
use Baton::Broker;
use Baton::Browser;
use FindBin;
use lib $FindBin::RealBin;
use Bench::Sweep;

my $ROUNDS = 7;
my $hand   = "$BUILD/tests/hand_loop";

sub median (@values) {
    return (sort { $a <=> $b } @values)[ @values / 2 ];
}

sub timed (@command) {
    my $began  = time;
    my $result = Baton::Process->start(@command)->finish;
    die "@command failed: $result->{err}\n" if $result->{status} ne '0';
    return (time - $began, $result->{out});
}

# Each side is a function from a number of steps to a command. The time of a run with no steps is
# taken off, and both sides must end on the same value.
sub compare ($name, $steps, $watched, $ours, $theirs) {
    my (@ratios, @our_times, @their_times);
    for (1 .. $ROUNDS) {
        my ($our_time,   $our_out)   = timed($ours->($steps));
        my ($their_time, $their_out) = timed($theirs->($steps));
        my ($value) = $our_out =~ /^  \Q$watched\E += (\S+)$/m;
        die "$name: Baton ends on $value, and the loop on $their_out\n" if $value != $their_out;
        push @our_times,   $our_time - (timed($ours->(0)))[0];
        push @their_times, $their_time - (timed($theirs->(0)))[0];
        push @ratios,      $our_times[-1] / $their_times[-1];
    }
    printf "%-44s %5.2fx   %8.1f ns a step, against %.1f\n", $name, median(@ratios),
        map { median(@$_) / $steps * 1e9 } \@our_times, \@their_times;
    return;
}

sub baton_run (@arguments) {
    return sub ($steps) { ($BATON, 'run', @arguments, '--end', $steps / 10) }
}

sub library_and_guid ($model) {
    my $folder = "$BUILD/examples/water-tank/$model.unpacked";
    return ("$folder/binaries/linux64/$model.so", read_file("$folder/modelDescription.xml") =~ /guid="(.*?)"/);
}

my $ring = join '', (map { qq{model m$_ = "trivial.fmu";\n} } 0 .. 99), map {
    my $to   = ($_ + 1) % 100;
    my $from = $_;
    map { "connect m$from.y$_ -> m$to.u$_;\n" } 1 .. 4
} 0 .. 99;
write_file('ring.mabl',  "${ring}run step 0.1;\n");
write_file('rules.mabl', $ring . join('', map { <<"END" } 0 .. 9) . "run step 0.1;\n");
model spare$_ = "trivial.fmu";
swap m5$_ -> spare$_ { step when time > 1e9 && m5$_.y1 > 1; swap when m5$_.y2 < 0; }
inject m2$_.u2 = m2$_.u2 + 1 when time >= 1 && m2$_.y1 > 0;
END
copy_example('water-tank');

my $hand_ring =
    sub ($steps) { ($hand, 'ring', $steps, "$BUILD/tests/models/trivial.unpacked/binaries/linux64/trivial.so") };

my $mabl_loop = <<'END';
simulation {
    int count = 0;
    FMI2 fmu = load("FMI2", "", "trivial.fmu");
    FMI2Component m[100];
    uint inputs[4] = {0, 1, 2, 3}, outputs[4] = {4, 5, 6, 7};
    real y[100][4];
    for (int i = 0; i < 100; i++) {
        m[i] = fmu.instantiate("m", false, false);
        m[i].setupExperiment(false, 0, 0, false, 0);
        m[i].enterInitializationMode();
        m[i].exitInitializationMode();
    }
    for (int k = 0; k < count; k++) {
        for (int i = 0; i < 100; i++)
            if (m[(i + 1) % 100].setReal(inputs, 4, y[i]) != 0)
                error "a set failed";
        for (int i = 0; i < 100; i++)
            if (m[i].doStep(k * 0.1, 0.1, true) != 0 || m[i].getReal(outputs, 4, y[i]) != 0)
                error "a step failed";
    }
    print("  m0.y1 = " + y[0][0]);
}
END

my $lua_loop = <<'END';
local baton = require "baton"
local count, m, y = baton.variable("count", 0, "int"), {}, {}
local inputs, outputs = { 0, 1, 2, 3 }, { 4, 5, 6, 7 }
for i = 1, 100 do
    m[i], y[i] = baton.instance("m", "trivial.fmu"), { 0, 0, 0, 0 }
    m[i]:setupExperiment(false, 0, 0, false, 0)
    m[i]:enterInitializationMode()
    m[i]:exitInitializationMode()
end
for k = 0, count - 1 do
    for i = 1, 100 do
        if m[i % 100 + 1]:setReal(inputs, 4, y[i]) ~= 0 then error "a set failed" end
    end
    for i = 1, 100 do
        if m[i]:doStep(k * 0.1, 0.1, true) ~= 0 or m[i]:getReal(outputs, 4, y[i]) ~= 0 then error "a step failed" end
    end
end
print(("  m0.y1 = %.17g"):format(y[1][1]))
END

sub by_hand ($file) {
    return sub ($steps) { ($BATON, 'run', $file, '--set', "count=$steps") }
}

sub hand_tank (@results) {
    return sub ($steps) { ($hand, 'tank', $steps, library_and_guid('tank'), library_and_guid('controller'), @results) }
}

# A twin at 1 ms steps takes an FMU that needs 2 s to initialise. The counter tells when it stepped.
sub slow_change ($name) {
    write_file('paced.mabl', 'model c = "counter.fmu"; log c.wall; run until 3.5 step 0.001;');
    my $run = start_baton(qw(run paced.mabl -o results.csv --realtime --transfer transfer));
    wait_for_rows(200);
    drop('slow.mabl', 'external model c; model slow = "../counter.fmu" { initialising_time = 2; }');
    $run->finish;
    my ($commit, $walls) = (events('transfer')->[0], column(read_csv('results.csv'), 'c.wall'));
    my $gaps = sub ($from, $to) {
        [ map { ($walls->[ $_ + 1 ] - $walls->[$_]) * 1e3 } $from .. $to ]
    };
    my ($during, $after) =
        ($gaps->($commit->{step} - 2000, $commit->{step}), $gaps->($commit->{step} + 1, $#$walls - 1));
    printf "%-44s %5.2fx   a step every %.3f ms while it initialises (worst %.2f), %.3f ms after (worst %.2f)\n", $name,
        sum(@$during) / @$during / (sum(@$after) / @$after), map { (sum(@$_) / @$_, max(@$_)) } $during, $after;
    printf "%-44s %5.0f µs; the steps on either side of it are %.3f ms apart\n", '  its commit holds the loop',
        $commit->{held_ns} / 1e3, $during->[-1];
    return;
}

sub commits_in_ring ($name) {
    unlink 'results.csv', glob 'transfer/*';
    my $run = start_baton(qw(run ring.mabl -o results.csv --realtime=10 --transfer transfer));
    wait_for_rows();
    for my $count (1 .. 51) {
        my ($old, $new) = $count % 2 ? qw(m0 spare) : qw(spare m0);
        drop("$count.mabl", qq{external model $old; model $new = "../trivial.fmu"; swap $old -> $new;});
        $run->wait_for(qr/swapped/);
    }
    $run->stop;
    printf "%-44s %5.0f µs, the median of 51\n", $name, median(map { $_->{held_ns} / 1e3 } events('transfer')->@*);
    return;
}

sub lateness ($name, @options) {
    write_file('paced.mabl', 'model c = "counter.fmu"; run until 5 step 0.001;');
    my $before = (times)[2] + (times)[3];
    my ($seconds, $out) = timed($BATON, qw(run paced.mabl --realtime -o results.csv), @options);
    my ($figures) = $out =~ /lateness: (.*)/;
    printf "%-44s %s; %.0f%% of a core\n", $name, $figures, ((times)[2] + (times)[3] - $before) / $seconds * 100;
    return;
}

# Each empties a queue that was filled beforehand; the twin takes one message a step. A broker's speed
# swings widely from one round to the next, so it is the best rounds that are compared.
sub message_rate ($name, $count) {
    my ($broker, $bare, %best) = (Baton::Broker->start, "$BUILD/tests/bare_amqp");
    write_file('link.mabl',
        'model l = amqp { exchangename = ""; queue = "q"; maxage = 0; output real x, y; } run step 0.001;');
    for my $side ((qw(consume acknowledge baton)) x $ROUNDS) {
        timed($bare, 'fill', $broker->{url}, 'q', $count);
        my ($seconds, $out) = timed(
            $side eq 'baton'
            ? ($BATON, qw(run link.mabl --end), ($count - 1) / 1000)
            : ($bare, $side, $broker->{url}, 'q', $count));
        die "$name: it ends with $out\n" if $side eq 'baton' && $out !~ /l.x = @{[ $count - 1 ]}\n/;
        $best{$side} = max($best{$side} // 0, $count / $seconds);
    }
    printf "%-44s %5.0f%%   %.0f a second, against %.0f; %.0f%% of one that acknowledges\n", $name,
        100 * $best{baton} / $best{consume}, @best{qw(baton consume)}, 100 * $best{baton} / $best{acknowledge};
    return;
}

sub recovery ($name) {
    my $broker = Baton::Broker->start;
    copy_example('robot-twin');
    my ($robot, @steps) = start_baton(qw(run robot.mabl));
    for (1 .. 3) {
        my $relay = Baton::Process->start("$ROOT/examples/robot-twin/relay", qw(robot drop 15));
        timed($BATON, qw(run twin.mabl -o results.csv --end 4));
        push @steps, events('in sync')->[0]{steps};
        $relay->stop;
    }
    printf "%-44s %s steps\n", $name, join ', ', @steps;
    return;
}

# Loops of sensor, command, monitor and plant at three rates, each loop also fed by the one before.
sub control_loops ($models) {
    my $loop = <<'END';
model s# = "counter.fmu" every 0.01; model c# = "relay.fmu" every 0.02; model m# = "relay.fmu" every 0.02;
model p# = "trivial.fmu" every 0.005; node n# { s#, c#, m# } node q# { p# }
connect s#.count -> c#.int_in; connect s#.sum -> m#.u; connect c#.int_out -> m#.int_in; connect m#.y -> p#.u1;
connect p#.y1 -> s#.u; connect p@.y2 -> p#.u2;
require coincident m#.u, m#.int_in; require latency s#.count -> p#.u1 <= 0.04;
END
    my $count = $models / 4;
    return write_file("loops$models.mabl",
        join '', map { my $this = $_; $loop =~ s/#/$this/gr =~ s/@/$this ? $this - 1 : 0/ger } 0 .. $count - 1);
}

# Each size is a function from a count to a command.
sub growth ($name, $count, $command) {
    my @commands = map { [ $command->($_) ] } $count, 10 * $count;
    my @rounds   = map {
        [ map { (timed(@$_))[0] } @commands ]
    } 1 .. $ROUNDS;
    printf "%-44s %5.2fx   %.0f ms for %d, %.0f ms for %d\n", $name, median(map { $_->[1] / $_->[0] } @rounds),
        1e3 * median(map { $_->[0] } @rounds), $count, 1e3 * median(map { $_->[1] } @rounds), 10 * $count;
    return;
}

sub check_loops ($models) { return ($BATON, 'check', control_loops($models)) }

# The time on two threads over that on one, with the start taken off; or its inverse, as a speed-up.
sub two_threads ($name, $script, $end, $is_speed_up = 0) {
    my $file    = $script->();
    my $seconds = sub ($threads) {
        my @run = ($BATON, 'run', $file, '--threads', $threads, '--end');
        return (timed(@run, $end))[0] - (timed(@run, 0))[0];
    };
    my @rounds = map { [ $seconds->(1), $seconds->(2) ] } 1 .. $ROUNDS;
    printf "%-44s %5.2fx %s   %.2f s on one, %.2f s on two\n", $name,
        median(map { $is_speed_up ? $_->[0] / $_->[1] : $_->[1] / $_->[0] } @rounds),
        $is_speed_up ? 'faster' : 'the time', map {
        my $side = $_;
        median(map { $_->[$side] } @rounds)
        } 0, 1;
    return;
}

# A ring of four models, whose work is set so that a step of each costs 1 ms.
sub costly_ring ($nodes) {
    my $with = sub ($work) {
        my $models = join '', map { qq{model m$_ = "busy.fmu" { work = $work; }\n} } 0 .. 3;
        my $links  = join '', map { "connect m$_.y -> m@{[ ($_ + 1) % 4 ]}.u;\n" } 0 .. 3;
        return write_file('costly.mabl', "$models$links$nodes run step 0.1;");
    };
    return sub { $with->(int 1e6 * 1e-3 / ((timed($BATON, 'run', $with->(1e6), qw(--end 2.5)))[0] / 100)) };
}

# The time is the run's own, from its summary, as a page that is attached is given a moment at the end.
# All of Baton's threads share one core, and the browser has another, as it would on another machine.
sub with_page ($name, $file, $end) {
    my ($browser, @ratios) = Baton::Browser->start(qw(taskset -c 1));
    my $seconds = sub ($run) { ($run->finish->{out} =~ /, in ([\d.]+) s/)[0] };
    my @run     = (qw(taskset -c 0), $BATON, 'run', $file, '--end', $end);
    for (1 .. 11) {
        my $run = Baton::Process->start(@run, qw(--web 0));
        $browser->visit($run->wait_for(qr{http://\S+?/}) =~ m{(http://\S+)});
        push @ratios, $seconds->($run) / $seconds->(Baton::Process->start(@run));
    }
    printf "%-44s %5.2fx   the time of a run with none\n", $name, median(@ratios);
    return;
}

sub long_report ($name) {
    timed($BATON, qw(run leak.mabl --end 1e6 -o long.csv));
    my ($seconds) = timed($BATON, qw(plot long.csv -o long.html));
    my $browser = Baton::Browser->start;
    $browser->visit("file://$ENV{HOME}/long.html");
    my $opening = $browser->wait_for('page.plots.plots.size && performance.now()');
    my @zooms   = map {
        $browser->value(
            "(t => page.look([0, 1e6 / $_], Infinity).then(() => performance.now() - t))(performance.now())")
    } 1 .. 9;
    printf "%-44s %.1f s to write, %.1f MB; opens in %.0f ms, and zooms in %.0f ms\n", $name, $seconds,
        (-s 'long.html') / 1e6, $opening, median(@zooms);
    unlink 'long.csv';
    return;
}

sub reals ($name) {
    my @rounds = map { [ split ' ', (timed("$BUILD/tests/reals"))[1] ] } 1 .. $ROUNDS;
    printf "%-44s %5.2fx faster   %.0f ns each, against %.0f\n", $name, median(map { $_->[1] / $_->[0] } @rounds),
        map {
        my $side = $_;
        median(map { $_->[$side] } @rounds)
        } 0, 1;
    return;
}

sub mebibytes (@command) { return Baton::Process->start(qw(/usr/bin/time -f %M), @command)->finish->{err} / 1024 }

# Timed by hyperfine, as starting a process from here would cost more than the loop's whole run.
sub whole_process ($name, $ours) {
    my @sides = map { [ $_->(100) ] } $ours, hand_tank();
    my @rounds;
    for (1 .. $ROUNDS) {
        timed(qw(hyperfine -N --warmup 3 --runs 20 --export-json times.json), map { "@$_" } @sides);
        push @rounds, [ map { $_->{median} } decode_json(read_file('times.json'))->{results}->@* ];
    }
    printf "%-44s %5.2fx   %.1f ms, against %.1f; %.1f MiB\n", $name, median(map { $_->[0] / $_->[1] } @rounds), (
        map {
            my $side = $_;
            1e3 * median(map { $_->[$side] } @rounds)
        } 0,
        1
        ),
        mebibytes($sides[0]->@*);
    return;
}

sub many_models ($count) {
    my $text = join '', (map { qq{model m$_ = "trivial.fmu";\n} } 1 .. $count),
        map { "connect m$_.y1 -> m@{[ $_ % $count + 1 ]}.u1;\n" } 1 .. $count;
    return ($BATON, 'run', write_file("models$count.mabl", "$text run until 1000 step 0.1;"));
}

# The trivial FMU, described as having so many more inputs and outputs, which are aliases of its own.
sub wide_model ($count) {
    my %files = unpacked('trivial');
    my $more  = join '', map {
              qq{<ScalarVariable name="in$_" valueReference="0" causality="input"><Real start="0"/></ScalarVariable>}
            . qq{<ScalarVariable name="out$_" valueReference="4" causality="output"><Real/></ScalarVariable>\n}
    } 1 .. $count;
    $files{'modelDescription.xml'} =~ s{(?=</ModelVariables>)}{$more};
    return write_zip("wide$count.fmu", %files);
}

sub many_connections ($count) {
    my $text = join '', (map { qq{model $_ = "@{[ wide_model($count) ]}";} } qw(a b)),
        map { "connect a.out$_ -> b.in$_;\n" } 1 .. $count;
    return ($BATON, 'run', write_file("links$count.mabl", "$text run until 100 step 0.1;"));
}

sub many_variables ($count) { return ($BATON, 'run', wide_model($count / 2), qw(--end 10 --step 0.1 -o wide.csv)) }
sub many_steps ($count) { return ($BATON, qw(run normal.mabl -o ours.csv --end), $count / 10) }

sub many_transfers ($count) {
    for (1 .. $count) {
        my ($old, $new) = $_ % 2 ? qw(controller spare) : qw(spare controller);
        write_file("transfer$count/$_.mabl",
            qq{external model $old; model $new = "../controller.fmu"; swap $old -> $new;});
    }
    return ($BATON, qw(run normal.mabl -o ours.csv --transfer), "transfer$count");
}

sub memory_in_steps ($name) {
    printf "%-44s %.1f MiB for 500,000, and %.1f for 5,000,000\n", $name, map { mebibytes(many_steps($_)) } 5e5, 5e6;
    return;
}

my @benchmarks = (
    [ 'ring of 100 FMUs, 400 connections', \&compare, 500_000, 'm0.y1', baton_run('ring.mabl'), $hand_ring ],
    [
        '  with 10 latching conditions, 10 injections', \&compare, 500_000, 'm0.y1', baton_run('rules.mabl'),
        $hand_ring
    ],
    [ '  as a loop in MaBL', \&compare, 20_000,     'm0.y1', by_hand(write_file('loop.mabl', $mabl_loop)), $hand_ring ],
    [ '  as a loop in Lua',  \&compare, 20_000,     'm0.y1', by_hand(write_file('loop.lua',  $lua_loop)),  $hand_ring ],
    [ 'water tank',          \&compare, 20_000_000, 'tank.level', baton_run('normal.mabl'), hand_tank() ],
    [
        '  the tank with no state saved', \&compare, 20_000_000, 'tank.level',
        baton_run(qw(normal.mabl --set tank.baton.saves_state=false)), hand_tank()
    ],
    [
        'water tank with a results file',       \&compare,
        2_000_000,                              'tank.level',
        baton_run(qw(normal.mabl -o ours.csv)), hand_tank('theirs.csv')
    ],
    [ 'writing reals, against %.17g',            \&reals ],
    [ 'whole process: 100 steps of the tank',    \&whole_process, baton_run('normal.mabl') ],
    [ '  of which `baton --version`',            \&whole_process, sub ($steps) { ($BATON, '--version') } ],
    [ '10 times the models',                     \&growth,        500,     \&many_models ],
    [ '10 times the connections',                \&growth,        4000,    \&many_connections ],
    [ '10 times the variables',                  \&growth,        10_000,  \&many_variables ],
    [ '10 times the steps',                      \&growth,        500_000, \&many_steps ],
    [ '10 times the transfers',                  \&growth,        100,     \&many_transfers ],
    [ 'memory over 10 times the steps',          \&memory_in_steps ],
    [ 'checking 10 times the models, to 1,000',  \&growth,  100,  \&check_loops ],
    [ 'checking 10 times the models, to 10,000', \&growth,  1000, \&check_loops ],
    [ 'two threads: models of 1 ms',         \&two_threads, costly_ring(''),                                    30, 1 ],
    [ 'two threads: the same, in two nodes', \&two_threads, costly_ring('node p { m0, m1 } node q { m2, m3 }'), 30, 1 ],
    [ 'two threads: the trivial ring',       \&two_threads, sub { 'ring.mabl' }, 50_000 ],
    [ 'a page attached to the water tank',   \&with_page,   'normal.mabl',       2e7 ],
    [ 'a page attached to the ring',         \&with_page,   'ring.mabl',         4e5 ],
    [ 'a report of ten million rows',        \&long_report ],
    [ 'pace beside a 2 s initialisation',    \&slow_change ],
    [ 'a commit in the ring holds the loop', \&commits_in_ring ],
    [ 'lateness at 1 ms',                    \&lateness ],
    [ 'lateness at 1 ms, precise',           \&lateness, '--precise' ],
    [ 'back in sync after a drop of 1 s',    \&recovery ],
    [ 'message rate, beside a bare consumer', \&message_rate, 100_000 ],
    [ 'a sweep on 2 cores, against 1',        \&Bench::Sweep::scaling, \&timed, \&median, $ROUNDS ],
);

say "Baton's time over that of hand-written C; medians of $ROUNDS rounds";
for my $benchmark (@benchmarks) {
    my ($name, $measure, @arguments) = @$benchmark;
    $measure->($name, @arguments) if !@ARGV || any { $name =~ $_ } @ARGV;
}
