# CSV files as models.
use v5.36;
use Test::More;
use Encode qw(decode encode);
use Baton;

sub play ($text, $body = '', $rest = 'run until 3 step 0.5;') {
    write_file('données 1.csv', $text);
    return run_script('t.mabl', qq{model d = "données 1.csv" { $body } $rest}, '-q');
}

my $clean = "time,level,on,note\n0,1.5,true,é\n1,2.5,false,b\n1,10,false,c\n3,20,true,d\n";
my $run   = play($clean);
is cells($run->{table}, 'd.level'), '1.5 2 10 12.5 15 17.5 20', 'reals are interpolated, and a repeated time is a jump';
is cells($run->{table}, 'd.on') . ' ' . cells($run->{table}, 'd.note'),
    'true true false false false false true é é c c c c d', 'the others are held';
is cells(play($clean, 'baton.hold = "level";')->{table}, 'd.level'), '1.5 1.5 10 10 10 10 20',
    'and so are reals, if asked';
is cells(play("time,a\n1,\n2,4\n2.5,\n")->{table}, 'd.a'), '4 4 4 4 4 4 4',
    'empty cells, and times outside the rows, hold';
is cells(play("time,a\n0,1 2\n3,4 8\n")->{table}, 'd.a[2]'), '2 3 4 5 6 7 8', 'an array';
is cells(play("Timestamp,a\n2026-03-29T01:59:59+01:00,0\n2026-03-29 03:00:02+02:00,6\n")->{table}, 'd.a'),
    '0 1 2 3 4 5 6', 'ISO times';
is cells(
    play(
        "time,gear\n0,1\n2,3\n",
        'baton.hold = true;',
        'model r = "relay.fmu"; connect d.gear -> r.int_in; run until 3 step 1;'
    )->{table},
    'r.int_out'
    ),
    '1 1 1 3', 'held whole numbers feed an int';
is cells(
    play("time,a\n" . join('', map { $_ / 4 . ',' . $_ * $_ . "\n" } 0 .. 12),
        '', 'model r = "ramp.fmu" { event = 1.25; } model s = "relay.fmu"; connect d.a -> s.u; run until 2 step 1;')
        ->{table},
    's.y'
    ),
    '0 0 25', 'it rolls back';

my $text  = decode('UTF-8', $clean);
my %saved = (
    'a byte-order mark'             => "\xEF\xBB\xBF$clean",
    'UTF-16'                        => encode('UTF-16', $text),
    'Latin-1'                       => encode('latin1', $text),
    'CRLF'                          => $clean                  =~ s/\n/\r\n/gr,
    'semicolons and decimal commas' => $clean                  =~ tr/,./;,/r,
    'a title and empty rows'        => "Pump log\n\n" . $clean =~ s/\n/\n,,,\n/gr,
    'other headers'                 => $clean                  =~ s/time,level/TIME,Level (m)/r,
);

for my $how (sort keys %saved) {
    my $rows = play($saved{$how}, '', 'log d.level, d.note; run until 1 step 0.5;')->{table}{rows};
    is join('|', map { "@$_" } @$rows), '0 1.5 é|0.5 2 é|1 10 c', $how;
}

like play("time,a\n0,n/a\n1,2\n")->{err}, qr/1.csv:3: '2' in the column 'a' is taken as text/,
    'numbers under text are pointed out';

is cells(play("Time (ms),U (m)\n0,0 0\n3000,3 6\n", '', 'log d.u; run until 2 step 1;')->{table}, 'd.U (m)[2]'),
    '0 2 4', 'units in the header';
write_file('epoch.csv', "time,a\n" . join '', map { "1700000000.00$_,$_\n" } 0 .. 3);
is cells(
    run_script('t.mabl', 'model d = "epoch.csv"; run step 0.001;', qw(--start 1700000000 --end 1700000000.003))
        ->{table},
    'd.a'
    ),
    '0 1 2 3', 'times since 1970';

my %bad = (
    "time,a\n0,true\n1,7\n"        => qr/neither true nor false/,
    "time [weeks],a\n0,1\n"        => qr/the unit of 'time .weeks.' is not one of/,
    "time,a\n0,1\n1,1.x\n"         => qr/1.csv:3: '1.x' in the column 'a' is not a number/,
    "time,a\n1,1\n0,1\n"           => qr/1.csv:3: '0' .* is earlier than the time before it/,
    "time,a\n0,1 2\n1,1\n"         => qr/1.csv:3: .*not an array as long as the first/,
    "time,a\n0,1 000\n"            => qr/1.csv:2: .*thousands marks/,
    "time,a\n01/02/2026 10:00,1\n" => qr/1.csv:2: .*write seconds, or ISO 8601/,
    "time,a,a\n0,1,2\n"            => qr/two columns named 'a'/,
    "time,a\n"                     => qr/no rows/,
);
fails_with play($_), 2, $bad{$_}, "refused: $bad{$_}" for sort keys %bad;

write_file('long.csv', "time,a\n" . join '', map { "$_,$_\n" } 0 .. 40_000);
$run = run_with_transfers('model d = "long.csv"; run until 40000 step 1000;',
    2, 'try.mabl' => 'external model d; assert d.a == time; rehearse 30000;');
is events('transfer')->[0]{accepted} . cells($run->{table}, 'd.a'), 1 . cells($run->{table}, 'time'),
    "a rehearsal reads ahead without moving the run's place";

done_testing;
