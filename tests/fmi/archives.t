# Archives whose names repeat, and XML in other encodings than UTF-8.
use v5.36;
use utf8;
use Encode qw(encode);
use Test::More;

use Baton;

my %ramp        = unpacked('ramp');
my $description = $ramp{'modelDescription.xml'};
my $library     = 'binaries/linux64/ramp.so';
my $SCRIPT      = 'model m = "tried.fmu"; run until 2 step 1;';

sub try_fmu (@entries) {
    write_zip('tried.fmu', @entries);
    return run_script('main.mabl', $SCRIPT);
}

sub system_of ($name) {
    return qq{<SystemStructureDescription version="1.0" name="s"><System name="s"><Elements>\n}
        . qq{<Component name="$name" source="resources/ramp.fmu"><Connectors><Connector name="x" kind="output"/>}
        . '</Connectors></Component></Elements></System></SystemStructureDescription>';
}

sub try_package (@entries) {
    write_zip('tried.ssp', 'resources/ramp.fmu' => read_file('ramp.fmu'), @entries);
    return { baton(qw(run tried.ssp --end 2 --step 1 -o results.csv))->%*, table => read_csv('results.csv') };
}

subtest 'of entries with one name, the last counts' => sub {
    my @old = ('modelDescription.xml' => $description =~ s/name="x"/name="old"/r, $library => 'not a library');
    my %spellings = (
        'the same names'  => sub { $_ },
        'a leading dot'   => sub { "./$_" },
        'backslashes'     => sub { ".\\$_" =~ tr{/}{\\}r },
        'doubled slashes' => sub { "./$_"  =~ s{/}{//}gr },
        'dots inside'     => sub { "./$_"  =~ s{/}{/./}gr },
    );
    for my $how (sort keys %spellings) {
        my $run = try_fmu(@old, map { ($spellings{$how}->() => $ramp{$_}) } sort keys %ramp);
        is cells($run->{table}, 'm.x'), '0 1 2', $how;
        like $run->{err}, qr/warning: tried.fmu holds several versions of \S+; the last/, '... with a warning';
    }
    unlike try_fmu(%ramp, %ramp)->{err}, qr/warning/, 'equal entries need no warning';
    is cells(try_fmu(%ramp, map { ('resources/link' => \$_) } qw(a b))->{table}, 'm.x'), '0 1 2', 'a repeated link';
    fails_with try_fmu(%ramp, 'other' => \'binaries/linux64', 'other/ramp.so' => 'another'), 2,
        qr{cannot unpack other/ramp.so}, 'no entry replaces another through a link';
    my $run = try_package('SystemStructure.ssd' => system_of('old'), './SystemStructure.ssd' => system_of('new'));
    is cells($run->{table}, 'new.x'), '0 1 2', 'in a package';
};

sub declaration ($label) { return $label ? qq{<?xml version="1.0" encoding = '$label'?>\n} : '' }

sub try_name ($label, $encoding, $name) {
    my $text = $description =~ s/\A.*\n/declaration($label)/er =~ s/name="x"/name="$name"/r;
    return try_fmu(%ramp{$library}, 'modelDescription.xml' => encode($encoding, $text));
}

subtest 'a description is read in its encoding' => sub {
    for (
        [ 'windows-1252', 'cp1252',      'Š‰É™' ],
        [ 'ISO-8859-1',   'cp1252',      'é€' ],
        [ 'ISO-8859-15',  'iso-8859-15', 'œ€' ],
        [ 'windows-1251', 'cp1251',      'Рё' ],         # these bytes are also valid UTF-8
        [ 'Shift_JIS',    'cp932',       '表\\速度' ],
        [ 'ISO-2022-JP',  'iso-2022-jp', '速度' ],
        [ 'GB2312',       'cp936',       '速度' ],
        [ 'UTF-16',       'UTF-16',      'ω' ],
        [ 'UTF-32',       'UTF-32',      'ω' ],
        [ 'UTF-32',       'UTF-32LE',    'ω' ],
        [ 'utf-16',       'UTF-8',       'ω' ],
        [ 'UTF-8',        'cp1252',      '–é' ],
        [ '',             'cp1252',      '–é' ],
        [ 'ANSI',         'ascii',       'plain' ],
        )
    {
        my ($label, $encoding, $name) = @$_;
        is try_name(@$_)->{table}{header}[1], encode('UTF-8', "m.$name"), "$encoding, declared as '$label'";
    }
    my $run = try_name('ISO-8859-1', 'UTF-8', 'débit');
    is $run->{table}{header}[1], encode('UTF-8', 'm.débit'), 'UTF-8 under an old declaration';
    like $run->{err}, qr/warning: .* declares the encoding ISO-8859-1, but is UTF-8/, '... with a warning';
    fails_with try_name('x-unheard', 'cp1252', 'é'), 2, qr/modelDescription.xml:1: .* encoding 'x-unheard'/,
        'an unknown encoding';
    fails_with try_name('EUC-JP', 'cp1252', 'é'), 2, qr/modelDescription.xml:\d+: this line is not valid EUC-JP/,
        'a byte that the encoding lacks';
    fails_with try_name('IBM037', 'cp37', 'x'), 2, qr/modelDescription.xml is in EBCDIC/, 'EBCDIC';
};

subtest 'so are other XML files' => sub {
    my $run = try_package('SystemStructure.ssd' => encode('koi8-r', declaration('KOI8-R') . system_of('бак')));
    is cells($run->{table}, encode('UTF-8', 'бак.x')), '0 1 2', 'a system';
    baton(qw(replay results.journal -o again.csv));
    is read_file('again.csv'), read_file('results.csv'), '... which replays';

    my $events = '<events><event id="Ω" when="t&gt;=0"><variable valRef="0" type="real" newVal="5"/></event></events>';
    write_file('faults.xml', encode('iso-8859-7', declaration('ISO-8859-7') . $events));
    my $model = '{ "fmus": { "{r}": "relay.fmu" }, "algorithm": { "type": "fixed-step", "size": 1 }, '
        . '"connections": { "{r}.a.y": ["{r}.b.u"] },'
        . '"faultInjectConfigurationPath": "faults.xml", "faultInjectInstances": { "a": "Ω" } }';
    $run = run_script('mm.json', encode('UTF-8', $model), qw(--end 2 --step 1));
    is column($run->{table}, '{r}.a.y')->[-1], '5.0', 'a fault file' or diag $run->{err};
};

subtest 'attributes as exporters misspell them' => sub {
    my $edited = $description =~ s/(?=<ModelVariables)/<DefaultExperiment stopTime="2,5"\/>/r;
    like try_fmu(%ramp{$library}, 'modelDescription.xml' => $edited)->{err},
        qr/modelDescription.xml:\d+.*warning: stopTime="2,5" is not a number/, 'a decimal comma is not passed in silence';
    my $facts = sub ($text) {
        write_zip('tried.fmu', %ramp{$library}, 'modelDescription.xml' => $text);
        return baton(qw(info --json tried.fmu))->{out} =~ s/[[:xdigit:]]{32,}//gr;
    };
    is $facts->($description =~ s/"true"/" True "/gr), $facts->($description), 'a flag in capitals, with blanks';
};

done_testing;
