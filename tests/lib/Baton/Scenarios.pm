package Baton::Scenarios;

# Seeded random scenarios, each with a change, over models of every kind that have the same ports.
use v5.36;
use Exporter   qw(import);
use List::Util qw(any);
use Baton;
use Baton::Sketch;

## no critic (ProhibitAutomaticExportation)
our @EXPORT = qw(make_models scenario);

my @SAVING = qw(own2.fmu own3.fmu solved2.fmu solved3.fmu slow.fmu lag.lua);

sub make_models () {
    my %ports = (
        variables => [ 'output y = 0.5', 'input u', 'input w', 'output z', 'parameter k = 1', 'local due = 0.23' ],
        follows   => [1],
        get       => '@z = 0.25 * @u - @y;',
        can       => [qw(canGetAndSetFMUState canSerializeFMUState)],
    );
    my $rate  = '(@k * sin(@u) - @y + 0.5 * cos(@w) + 0.1 * self->state.time)';
    my $step  = "\@y += call->step * $rate;";
    my $timer = 'if (self->state.time >= (double)@due) @y += 0.125, @due += 0.23; call->has_next = true; call->next = @due;';
    sketch('own2',  %ports, step => $step);
    sketch('plain', %ports, step => $step, can => []);
    sketch('slow',  %ports, step => $step, header => 'generationTool="Dymola"');
    sketch('own3',  %ports, step => $step, version => 3, event => $timer, can => [ $ports{can}->@*, 'hasEventMode' ]);
    sketch('picky', %ports, step => "if (call->step > 0.06 && fmod(call->time, 0.7) > 0.55) return DISCARD; $step");
    sketch('frail', %ports, step => "if (call->time > 0.65) return ERROR; $step");
    sketch("solved$_", %ports, version => $_, states => 1, rates => "call->out[0] = $rate;", event => $timer,
        crossings => 1, indicators => 'call->out[0] = @y - 0.6;')
        for 2, 3;

    # Ends the process once at $STOP_AT, as a service manager would.
    sketch('alarm', variables => ['output y = 0'], can => $ports{can}, code => '#include <signal.h>',
        step => 'static bool has_rung; const char *at = getenv("STOP_AT"); if (at && call->time > atof(at) && !has_rung) has_rung = true, kill(getpid(), SIGTERM);'
            . 'if (has_rung) usleep(50000);');
    return write_file('lag.lua', <<~'END');
        return { inputs = { u = 0, w = 0 }, outputs = { y = 0.5, z = 0 }, parameters = { k = 1 }, step = function(self, h)
            self.y = self.y + h * (self.k * math.sin(self.u) - self.y + 0.5 * math.cos(self.w))
            self.z = 0.25 * self.u - self.y
        end }
        END
}

sub pick (@choices) { return $choices[ rand @choices ] }
sub maybe ($chance, $text) { return rand() < $chance ? $text : '' }
sub condition (@models) { return pick(sprintf('time > %.2f', rand 1.5), pick(@models) . '.y > 0.6') }

# APART stands where `isolated` may go.
sub declare ($name, $file, $mode, $folder = '') {
    my $period = $mode =~ /periods/ ? maybe(0.5, 'every ' . pick(0.05, 0.2, 0.3)) : '';
    return qq{model $name = "$folder$file" } . ($file =~ /fmu$/ ? 'APART ' : '') . "$period { k = " . pick(1, -1, 2) . "; }\n";
}

sub make_change ($mode, $kinds, %file_of) {
    my @names = sort keys %file_of;
    my ($old, $other) = (pick(@names), pick(@names));
    my $carries = (any { $_ eq $file_of{$old} } @SAVING) && rand() < 0.4;
    my $terms   = maybe(0.4, 'swap when ' . condition(@names) . ';') . maybe(0.3, 'revert when ' . condition(@names) . ';');
    return 'external model ' . join(', ', @names) . ";\n" . pick(
        (declare('n', $carries ? $file_of{$old} : pick(@$kinds), $mode, '../') . "swap $old -> n { $terms" . ($carries ? 'carry state; }' : '}')) x 3,
        declare('n', pick(@$kinds), $mode, '../') . "connect $other.y -> n.u;",
        "$old.k = 0.5;",
        $mode =~ / / ? ("drop $old;", "every 0.25 { $old }", 'run step 0.05;') : (),
        "inject $old.y = $other.y / 2 when " . condition(@names) . ';',
    );
}

sub mixed_mode () {
    return join ' ', pick('periods', 'nodes', 'periods nodes'), pick(qw(discards variable stable)),
        map { maybe(0.4, $_) } qw(discards variable stable);
}

# Gives { main, change, after }: the two scripts, and the step at which the second comes.
# A mixed one has a schedule as well as steps that may be taken again.
sub scenario ($seed, $is_mixed = 0) {
    srand $seed;
    my $mode  = $is_mixed ? mixed_mode() : pick(qw(plain plain plain periods periods discards discards variable stable));
    my @kinds = (@SAVING, $mode =~ /discards/ ? ('picky.fmu') x 3 : (), $mode !~ /^discards|variable|stable/ ? ('plain.fmu') x 2 : ());
    my %file_of = map { $_ => pick(@kinds) } ('a' .. 'd')[ 0 .. 1 + rand 3 ];
    my @names   = sort keys %file_of;
    my $main    = join '', qq{model alarm = "alarm.fmu";\n}, map { declare($_, $file_of{$_}, $mode) } @names;
    for my $input (map { ("$_.u", "$_.w") } @names) {
        $main .= maybe(0.7, 'connect ' . pick(@names) . pick(qw(.y .y .z)) . " -> $input" . ($is_mixed ? maybe(0.2, ' queued') : '') . ";\n");
        $main .= maybe(0.1, "inject $input = time when " . condition(@names) . ";\n");
    }
    $main .= maybe(0.3, declare('f', 'frail.fmu', $mode) . declare('spare', pick(@SAVING), $mode) . "connect a.y -> f.u; swap f -> spare { on failure; }\n");
    $main .= "node first { b, a }\n" if $mode =~ /nodes/;
    $main .= "stabilise { rounds = 3; }\n"                       if $mode =~ /stable/;
    $main .= "constrain boundeddifference a.y { abstol = 0.05; }\n" if $mode =~ /variable/;
    $main .= 'run until ' . pick(2, 1.93) . ' step 0.1' . ($mode =~ /variable/ ? ' between 0.02 and 0.2' : '') . ' using ' . pick(qw(jacobi gauss_seidel)) . ";\n";
    return { main => $main, change => make_change($mode, \@kinds, %file_of), after => 1 + int rand 9, stop_at => 0.2 + rand };
}

1;
