# The command line.
use v5.36;
use Test::More;
use Encode qw(encode);
use IO::Pty;
use Baton;

copy_example('water-tank');

like baton('--version')->{out},  qr/^baton \d+\.\d+\.\d+$/,                               '--version';
like baton('--help')->{out},     qr/baton run .*baton check .*baton info .*baton plot /s, '--help';
like baton($_, '--help')->{out}, qr/^usage: baton $_ /, "$_ --help" for qw(run check info plot);

write_file('empty.lua', "\n");
my %usage = (
    'run empty.lua'                      => qr/empty.lua is empty/,
    'rnu'                                => qr/no command 'rnu'; did you mean 'run'/,
    'leak.mabl'                          => qr/write `baton run leak.mabl`/,
    'run'                                => qr/it needs FILE/,
    'run leak.mabl --ende 3'             => qr/no option --ende; did you mean '--end'/,
    'run leak.mabl --end'                => qr/--end needs its T/,
    'run leak.mabl --step 0,1'           => qr/--step takes a number above 0, not '0,1'/,
    'run leak.mabl --step 0'             => qr/--step takes a number above 0/,
    'run leak.mabl --transfer-after 3'   => qr/needs --transfer/,
    'run leak.mabl --transfer leak.mabl' => qr/cannot make the folder leak.mabl/,
    'run leak.mabl --set leak_levl=1'    => qr/--set:1:1: nothing .* 'leak_levl'; did you mean 'leak_level'/,
    'run leak.mabl --set tank.inflw=1'   => qr/--set:1:6: model 'tank' has no variable 'inflw'/,
    'run leak.mabl --set tank.inflow=x'  => qr/tank.inflow is a real, and cannot be "x"/,
    'run laek.mabl'               => qr/cannot read laek.mabl: No such file or directory; did you mean 'leak.mabl'/,
    'run leak.xml'                => qr/cannot tell what leak.xml is/,
    'check changes/mitigate.mabl' => qr/nothing is running/,
);
fails_with baton(split / /), 2, $usage{$_}, $_ for sort keys %usage;

is baton(qw(check leak.mabl))->{out} =~ s/\n\K.*//sr, "ok: 2 models, 2 connections; from 0 to 40 in steps of 0.1\n",
    'check describes a scenario';
is baton('check', write_file('hang.mabl', 'model c = "counter.fmu" { trouble = "hang"; trouble_at = -1; } run step 1;'))
    ->{status}, 0,
    '... and starts no model';

my $info = baton(qw(info relay.fmu))->{out};
like $info, qr/^can +vary its step, roll back, serialise its state$/m, 'info has the capabilities';
like $info, qr/^parameters.*\n  gain +real +tunable +1$/m,             '... the variables';
like $info, qr/^  mode_in +enum .* off=1 slow=2 fast=3$/m,             "... and an enumeration's items";

subtest 'scripts as people save them' => sub {
    baton(qw(run leak.mabl -o plain.csv));
    my $text  = read_file('leak.mabl') =~ s{//}{// caf\x{e9}}r;
    my %forms = (
        'UTF-16'          => encode('UTF-16', $text),
        'Latin-1'         => $text,
        'a mark and CRLF' => encode('UTF-8', "\x{feff}$text") =~ s/\n/\r\n/gr
    );
    for my $form (sort keys %forms) {
        run_script("caf\xC3\xA9 au lait.MABL", $forms{$form});
        is read_file('results.csv'), read_file('plain.csv'), $form;
    }
};

subtest 'the progress line' => sub {
    my $terminal = IO::Pty->new;
    my $run   = Baton::Process->start('sh', '-c', 'exec "$0" run leak.mabl --realtime 2>' . $terminal->ttyname, $BATON);
    my $shown = '';
    sysread $terminal, $shown, 999, length $shown until $shown =~ /real time/;
    like $shown, qr/\r\e\[K\[ {24}\] +\d+%  t = [\d.]+ of 40/, 'shows on a terminal';
    $run->stop;
    is baton(qw(run leak.mabl --realtime=100))->{err}, '', 'and nowhere else';
};

run_with_transfers('model cheap = "counter.fmu"; model dear = "busy.fmu" { work = 1000000; } run until 20 step 1;',
    10, 'a.mabl' => 'external model dear; drop dear;');
my $profile = baton(qw(run main.mabl --transfer transfer --transfer-after 10 --profile -q))->{out};
like $profile, qr/^Model .*\ndear +[\d.]+% +\S+ \S+ +10 .*\ncheap +[\d.]+% +\S+ \S+ +20 .*\n\(all else\)/m,
    'a profile lists the costliest model first, though it has left';

fails_with baton('run', write_file('bare.mabl', 'int count = 1; print(count);'), qw(--set cuont=2)), 2,
    qr/called 'cuont'; did you mean 'count'/, 'a misspelt --set is found in a script that has no models';

fails_with baton(qw(check bare.mabl), $_, 'bare.mabl'), 2, qr/a drawing cannot go in/, "$_ spares a script"
    for qw(--svg --dot);

done_testing;
