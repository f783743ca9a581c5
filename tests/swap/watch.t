# --watch.
use v5.36;
use Test::More;
use Baton;

my %relay = unpacked('relay');
write_zip('built/relay.fmu', %relay);
my $script = <<'END';
model c = "counter.fmu" { weight = 1; }
model r = "built/relay.fmu" { u = 1; }
log c.count, c.weight, r.y;
run step 1;
print("never");
END
my $run = start_baton(qw(run --watch), write_file('main.mabl', $script), qw(-o results.csv --realtime=200));
wait_for_rows();

sub outcome () { return $run->wait_for(qr/(took|rejected) .*\n/) }

sub now ($name) {
    wait_for_rows();
    return column(read_csv('results.csv'), $name)->[-1];
}

write_file('main.mabl', $script =~ s/weight = 1/weight = 5/r);
like outcome(), qr/took main.mabl/, 'a saved script is taken';
is now('c.weight'), 5, '... and its difference applied';

$relay{'modelDescription.xml'} =~ s/(name="gain".*?start=)"1"/$1"7"/;
rename write_zip('new.fmu', %relay), 'built/relay.fmu';
like outcome(), qr/took built\/relay.fmu/, 'so is a rebuilt FMU';
is now('r.y'), 7, '... which replaces its model';

write_file('main.mabl', $script =~ s/connect|log/lgo/r);
like outcome(), qr/rejected main.mabl/, 'a mistake is rejected';

rename write_file('main.mabl~', $script =~ s/log /model m = "late.lua";\nlog m.y, /r), 'main.mabl';
like outcome(), qr/rejected/, 'so is a model that is not there';
write_file('late.lua', 'return { outputs = { y = 1 }, step = function() end }');
like outcome(), qr/took late.lua/, '... until it is';
write_file('late.lua', 'return { outputs = { y = 2 }, step = function() end }');
outcome();
is now('m.y'), 2, 'a Lua model is watched too';

write_file('main.mabl', $script =~ s/model r.*\n//r =~ s/, r.y//r);
like outcome(), qr/took main.mabl, which drops r, m/, 'what is left out goes';
is now('r.y'), '', '... from the results too';

is $run->signal('INT')->finish->{out} =~ /never/ ? 1 : 0, 0, 'nothing after `run` is done again';
my $table = read_csv('results.csv');
is_deeply column($table, 'c.count'), column($table, 'time'), 'the unchanged model kept its state throughout';

subtest 'a multi-model, and a swap that is done' => sub {
    copy_example('water-tank');
    unlink 'results.csv';
    $run = start_baton(qw(run leak.json --watch -o results.csv --realtime=20 --end inf));
    wait_for_rows();
    write_file('leak.json', read_file('leak.json') . "\n");
    like outcome(), qr/took leak.json\n/, 'is taken';
    wait_for_rows();
    $run->stop;
    baton(qw(run leak.json -o plain.csv --end 400));
    is index(read_file('plain.csv'), read_file('results.csv')), 0, '... and keeps every state';
    baton(qw(replay results.journal -o again.csv));
    is read_file('again.csv'), read_file('results.csv'), '... and replays';

    my $swapping = qq{model a = "counter.fmu";\nmodel b = "counter.fmu";\nswap a -> b;\nlog a.count;\nrun step 1;\n};
    unlink 'results.csv';
    $run = start_baton(qw(run --watch), write_file('main.mabl', $swapping), qw(-o results.csv --realtime=200));
    wait_for_rows();
    write_file('main.mabl', "$swapping\n");
    like outcome(), qr/took main.mabl\n/, 'a script may restate a swap';
    $run->stop;
    is scalar(events('swap')->@*), 1, '... which is not made again';
};

subtest 'a slip in a model is caught by a rehearsal' => sub {
    my $model = 'return { outputs = { y = 0 }, step = function(self) self.y = self.%s + 1 end }';
    write_file('slip.lua', sprintf $model, 'y');
    my $run = start_baton(
        'run',
        write_file('slip.mabl', 'model m = "slip.lua"; run step 1;'),
        qw(-o slip.csv --watch --realtime=50)
    );
    wait_for_rows(2, 'slip.csv');
    write_file('slip.lua', sprintf $model, 'z');
    $run->wait_for(qr/rejected.*no variable 'z'/s);
    wait_for_rows(2, 'slip.csv');
    is $run->stop->{status}, 143, 'and the run goes on';
};

done_testing;
