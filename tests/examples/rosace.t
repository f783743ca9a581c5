# R-ROSACE: the four cases, P1 to P4 on each layout, the backup, and the orders that check refuses.
use v5.36;
use Test::More;
use List::Util qw(all first max uniq);
use Baton;

copy_example('rosace');

# Gives the run, with its columns by name. Of a long flight it keeps a row a second.
sub fly ($case, $layout, @options) {
    my $run = baton(qw(run rosace.lua -o flight.csv --set), "case=$case", '--set', "layout=$layout", @options);
    is $run->{status}, 0, "case $case, $layout @options" =~ s/ $//r or diag $run->{err};
    my $text = read_file('flight.csv');
    my ($header, @rows) = map { [ split /,/ ] } $case == 1 ? split /\n/, $text : $text =~ /^(\w+,.*)/mg;
    my $table = { header => $header, rows => \@rows };
    return { %$run, map { $_ => column($table, $_) } @$header };
}

sub between ($flight, $name, $from, $to) {
    my $times = $flight->{time};
    return $flight->{$name}->@[ grep { $times->[$_] >= $from && $times->[$_] <= $to } keys @$times ];
}

sub stays_near ($goal, $margin, @values) {
    return @values && all { abs($_ - $goal) <= $margin } @values;
}

sub pairs_in_command ($flight) { return join ' ', uniq $flight->{'wiring.pair'}->@* }

# P1 to P4 of case 1. What never happens takes for ever.
sub properties ($flight) {
    my ($times, @shares) = ($flight->{time}, map { $_ / 2.5 } $flight->{'dynamics.vz'}->@*);
    my $reaches = sub ($share) {
        return $times->[ (first { $shares[$_] >= $share } keys @shares) // @shares ];
    };
    my $last_outside = first { abs($shares[$_] - 1) > 0.05 } reverse keys @shares;
    return (
        $times->[ $last_outside + 1 ] // 'inf',
        100 * max(0, max(@shares) - 1),
        ($reaches->(0.9) // 'inf') - ($reaches->(0.1) // 0),
        100 * abs($shares[-1] - 1),
    );
}

sub broken_properties ($flight) {
    my ($limits, @measured) = ([ 10, 10, 6, 5 ], properties($flight));
    note sprintf 'P1 %.3f s, P2 %.2f %%, P3 %.3f s, P4 %.4f %%', @measured;
    return join ' ', map { 'P' . ($_ + 1) } grep { !($measured[$_] < $limits->[$_]) } keys @measured;
}

sub check ($layout) { return baton(qw(check rosace.lua --set), "layout=$layout") }

my %flights;
for my $layout (qw(centralised distributed ordered partial)) {
    my $flight = $flights{$layout} = fly(1, $layout);
    is broken_properties($flight),                                 '',     '... meets P1 to P4';
    is join(' ', uniq map { $flight->{"mon$_.closed"}->@* } 1, 2), 'true', '... with both relays closed';
    is check($layout)->{status},                                   0,      '... and passes check';
}
ok !eq_array($flights{distributed}{'dynamics.vz'}, $flights{centralised}{'dynamics.vz'}),
    'latency shows in the results';

my $faster = fly(2, 'centralised');
ok stays_near(235,    0.05, between($faster, 'dynamics.va', 60, 100)), '... reaches 235 m/s';
ok stays_near(10_000, 5,    $faster->{'dynamics.h'}->@*),              '... in level flight';

my $climb = fly(3, 'distributed');
ok stays_near(10_000, 0.01, between($climb, 'dynamics.h',  0,   50)),  '... cruises until t = 50';
ok stays_near(-2.5,   0.05, between($climb, 'dynamics.vz', 70,  420)), '... climbs at 2.5 m/s';
ok stays_near(11_000, 1,    between($climb, 'dynamics.h',  580, 600)), '... and holds 11,000 m';

my $stairs = fly(4, 'centralised');
for my $stair ([ 350, 10_500 ], [ 650, 11_000 ], [ 950, 11_500 ], [ 2500, 8000 ]) {
    my ($time, $altitude) = @$stair;
    ok stays_near($altitude, 2, between($stairs, 'dynamics.h', $time - 10, $time)),
        "... holds $altitude m by t = $time";
}
is pairs_in_command($stairs), '1', '... on the first pair';

for my $layout (qw(centralised distributed)) {
    my $flight = fly(1, $layout, qw(--set fail_at=3));
    ok stays_near(1, 0, between($flight, 'wiring.pair', 0,    2.97)), '... is on the first pair until it fails';
    ok stays_near(2, 0, between($flight, 'wiring.pair', 3.05, 50)),   '... and then on the backup';
    ok eq_array($flight->{'dynamics.vz'}, $flights{$layout}{'dynamics.vz'}), '... and the aircraft feels nothing';
}
isnt broken_properties(fly(1, qw(centralised --set fail_at=3 --set mon1.tolerance=1e9 --end 10))), '',
    '... spoils the flight, as the monitor lets the fault through';

for my $layout (qw(reversed first_reversed unobserved)) {
    my $check = check($layout);
    fails_with $check, 1, qr/not coincident.*-> mon1\.vz.*-> com1\.vz/s, "check flags $layout, with both paths";
    is join(' ', $check->{err} =~ /(mon\d)\.vz are not/g), $layout eq 'first_reversed' ? 'mon1' : 'mon1 mon2',
        '... and blames the right monitors';
}
fails_with baton(qw(run rosace.lua --set layout=first_reversed)), 1, qr/not coincident/, 'run refuses a bad order';

my $reversed = fly(1, qw(reversed --unchecked));
like $reversed->{err}, qr/warning/, '... warns';
is pairs_in_command($reversed), '1 0', '... loses both pairs';
like broken_properties($reversed), qr/P1.*P4/, '... and never settles';

my $hidden = fly(1, qw(first_reversed --unchecked));
is pairs_in_command($hidden),  '1 2', '... loses the first pair';
is broken_properties($hidden), '',    '... but the backup hides that from P1 to P4';

my $nodes = baton(qw(partition system.mabl --nodes 3))->{out};
like $nodes, qr/^node .*^node /ms, 'partition suggests nodes';
is baton('run', 'system.mabl', write_file('nodes.mabl', $nodes), qw(--end 1))->{status}, 0,
    '... that meet the requirements';

done_testing;
