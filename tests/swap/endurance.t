# Ten thousand swaps through the watched folder leave the process as it was.
use v5.36;
use Test::More;
use File::Find qw(find);
use List::Util qw(all);
use Baton;

# A sanitizer is slow, and holds on to freed memory.
my $swaps = is_sanitized() ? 600 : 10_000;

# Three kinds take turns: an FMU whose library is shared, one that is copied for each instance, and Lua.
my %relay = unpacked('relay');
$relay{'modelDescription.xml'} =~ s/<CoSimulation /<CoSimulation canBeInstantiatedOnlyOncePerProcess="true" /;
write_zip('single.fmu', %relay);
write_file('relay.lua',
    'return { inputs = { u = 0 }, outputs = { y = 0 }, step = function(self) self.y = self.u end }');
my @kinds = qw(relay.fmu single.fmu relay.lua);

write_file('main.mabl',
    'model c = "counter.fmu"; model m0 = "relay.fmu"; connect c.sum -> m0.u; log c.count, m0.y; assert m0.y <= c.sum; run step 1;'
);
my $run = start_baton(qw(run main.mabl -o results.csv --transfer transfer --realtime=500));
wait_for_rows();

my $done = 0;

sub swap_until ($goal) {
    while ($done < $goal) {
        for (1 .. 100) {
            my ($old, $new) = ('m' . $done % 2, 'm' . ++$done % 2);
            drop("$done.mabl",
                qq{external model $old; model $new = "../$kinds[$done % 3]"; log $new.y; swap $old -> $new;});
        }
        $run->wait_for(qr/took transfer\/$done.mabl\n.*\n|rejected/);
        unlink glob 'transfer/*';
    }

    # A change that drops nothing lets go of what the last swap left.
    drop('rest.mabl', 'run;');
    $run->wait_for(qr/took transfer\/rest.mabl/);
    return wait_for_rows();
}

sub footprint () {
    my ($process, $files) = ("/proc/$run->{pid}", 0);
    no warnings 'File::Find';    ## no critic (ProhibitNoWarnings)
    find(sub { $files++ }, $ENV{TMPDIR});
    return {
        kilobytes   => read_file("$process/status") =~ /^VmRSS:\s+(\d+)/m,
        descriptors => scalar(() = glob "$process/fd/*"),
        libraries   => scalar(() = read_file("$process/maps") =~ /r-xp.*baton-scratch/g),
        files       => $files,
    };
}

swap_until($swaps / 10 < 300 ? 300 : 1000);
my ($early, $late) = footprint();
swap_until($swaps);

# The models that have left are closed beside the loop, which may take a while longer.
my $is_flat = sub {
    $late = footprint();
    return all { $late->{$_} <= $early->{$_} + 1 } qw(descriptors libraries files);
};
eval { wait_for($is_flat); 1 } or diag $@;
note explain { early => $early, late => $late };
cmp_ok $late->{$_},        '<=', $early->{$_} + 1,           "$_ stay flat" for qw(descriptors libraries files);
cmp_ok $late->{kilobytes}, '<',  $early->{kilobytes} + 1024, 'so does memory' unless is_sanitized();
is $run->stop->{status},       143,    'the run went on throughout';
is scalar(events('swap')->@*), $swaps, "through $swaps swaps";
my $table = read_csv('results.csv');
is_deeply column($table, 'c.count'), column($table, 'time'), 'with no step lost';

done_testing;
