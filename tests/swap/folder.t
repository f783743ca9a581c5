# The watched folder, with a run that is going on.
use v5.36;
use Test::More;
use Digest::SHA qw(sha256_hex);
use File::Copy  qw(copy);
use File::Path  qw(remove_tree);
use Baton;

write_file('main.mabl', 'model c = "counter.fmu"; log c.count; int taken = 0; run step 1;');
my $run = start_baton(qw(run main.mabl -o results.csv --transfer transfer --realtime=200));
wait_for_rows();

my $tally = "external int taken; taken++;\n";

sub takes ($name) {
    return like $run->wait_for(qr/(took|rejected) .*\n/), qr/took transfer\/\Q$name\E\n/, "takes $name";
}

write_file('transfer/written.mabl', $tally);
takes('written.mabl');
copy('transfer/written.mabl', 'transfer/copied.mabl');
takes('copied.mabl');
drop('moved.lua', 'local b = require "baton"; b.variables.taken = b.external "taken" + 1');
takes('moved.lua');
symlink '../' . write_file('elsewhere.mabl', $tally), 'transfer/linked.mabl';
takes('linked.mabl');
write_file('transfer/written.mabl', "$tally\n");
takes('written.mabl');

rename 'transfer/copied.mabl', 'copied.mabl';
drop('nothing.mabl', 'run;');
takes('nothing.mabl');
rename 'copied.mabl', 'transfer/copied.mabl';
takes('copied.mabl');

remove_tree('transfer');
$run->wait_for(qr/is gone/);
write_file('transfer/again.mabl', 'run;');
takes('again.mabl');

# Files are taken in order, so the marker shows that all before it were passed over.
open my $half, '>', 'transfer/slow.mabl' or die "$!\n";    ## no critic (RequireBriefOpen)
syswrite $half, $tally;
write_file("transfer/$_", $tally)
    for '.x.mabl.swp', '.#x.mabl', '#x.mabl#', 'x.mabl~', 'x.mabl.tmp', '4913', 'notes.txt';
write_file('transfer/empty.mabl', '');
write_file('transfer/module.lua', 'return { helper = 1 }');
drop('marker.mabl', 'run;');
takes('marker.mabl');
syswrite $half, "taken++;\n";
close $half;
takes('slow.mabl');

drop('bad.mabl', 'connect;');
like $run->wait_for(qr/\^\n/), qr/rejected transfer\/bad.mabl/, 'a bad file is rejected';

my $change = 'external model c; external int taken; model late = "../counter.fmu" { first_sum = taken; weight = 0; }';
drop('late.mabl', $change);
takes('late.mabl');
wait_for(sub { read_file('results.csv') =~ /late.sum.*,8,/s });
is $run->signal('INT')->finish->{status}, 130, 'and the run went on throughout';

my $table = read_csv('results.csv');
is column($table, 'late.sum')->[-1], 8, 'each file was taken once, and whole';
is_deeply column($table, 'c.count'), column($table, 'time'), 'no step was lost or repeated';
my $line = events('transfer')->[-1];
is $line->{script},               $change,                                      'the journal has the script';
is $line->{models}{late}{sha256}, sha256_hex(read_file('counter.fmu')),         "... its models' hashes";
is scalar(grep { $_ eq '' } column($table, 'late.sum')->@*), $line->{step} + 1, '... and the step';
ok !(grep { $_->{format} != 1 } read_journal()->@*), 'every line has the format';

subtest 'a file that is still being written at the start' => sub {
    open my $open, '>', write_file('early/open.mabl', '') or die "$!\n";
    syswrite $open, 'drop c;';
    my $result = baton(qw(run main.mabl --end 5 --transfer early));
    close $open;
    is $result->{err}, '', 'is not taken';
};

subtest 'a rebuilt FMU' => sub {
    my %relay = unpacked('relay');
    write_zip('rebuilt.fmu', %relay);
    $run = start_baton(
        'run',
        write_file('main.mabl', 'model a = "rebuilt.fmu" { u = 1; } run step 1;'),
        qw(-o again.csv --transfer next --realtime=200)
    );
    wait_for_rows(2, 'again.csv');
    $relay{'modelDescription.xml'} =~ s/(name="gain".*?start=)"1"/$1"5"/;
    write_zip('rebuilt.fmu', %relay);
    write_file('next/x.mabl', 'external model a; model b = "../rebuilt.fmu" { u = 1; }');
    $run->wait_for(qr/took/);
    wait_for(sub { read_file('again.csv') =~ /b\.y/ });
    like $run->stop->{out}, qr/a\.y += 1\n.*b\.y += 5\n/s, 'is told from the old one by its content';
};

done_testing;
