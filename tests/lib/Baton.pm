package Baton;

# What the tests share. Each test file works in a temporary folder of its own, which has the
# example and test FMUs in it, and its own TMPDIR.
use v5.36;
use Compress::Zlib qw(crc32);
use Cwd            qw(abs_path);
use Exporter       qw(import);
use File::Basename qw(basename dirname);
use File::Copy     qw(copy);
use File::Path     qw(make_path remove_tree);
use File::Temp     qw(tempdir);
use JSON::PP;
use Test::More;

use Baton::Process;

## no critic (ProhibitAutomaticExportation)
our @EXPORT = qw(
    $ROOT $BUILD $BATON baton start_baton write_file read_file read_csv column read_journal events
    run_script run_with_transfers fails_with drop wait_for wait_for_rows write_zip unpacked
    temporary_files cells is_sanitized start_on_terminal piped copy_example upstream from_sources
);

our $ROOT  = abs_path(dirname(__FILE__) . '/../..');
our $BUILD = abs_path($ENV{BATON_BUILD} // "$ROOT/build");
our $BATON = "$BUILD/baton";

my $home = tempdir('baton-test-XXXXXX', TMPDIR => 1, CLEANUP => 1);
chdir $home or die "cannot enter $home: $!\n";
END { chdir '/' }
umask 0o022;
make_path("$home/tmp");
## no critic (RequireLocalizedPunctuationVars)
@ENV{qw(TMPDIR HOME)} = ("$home/tmp", $home);
delete $ENV{XDG_STATE_HOME};
copy($_, '.') for glob "$BUILD/examples/water-tank/*.fmu $BUILD/tests/models/*.fmu";

sub write_file ($path, $text) {
    make_path(dirname($path));
    open my $file, '>:raw', $path or die "cannot write $path: $!\n";
    print {$file} $text;
    close $file or die "cannot write $path: $!\n";
    return $path;
}

sub read_file ($path) {
    open my $file, '<:raw', $path or return '';
    my $text = do { local $/ = undef; <$file> };
    close $file;
    return $text;
}

sub copy_example ($name) {
    for my $file (grep { -f && /\.(mabl|lua|json|xml)$/ } glob "$ROOT/examples/$name/{,*/}*") {
        write_file(substr($file, length "$ROOT/examples/$name/"), read_file($file));
    }
    copy($_, '.') for glob "$BUILD/examples/$name/*.fmu";
    return;
}

# The folder of a repository under BATON_UPSTREAM; without it, the test file is skipped.
sub upstream ($name) {
    my $folder = ($ENV{BATON_UPSTREAM} // '') . "/$name";
    plan skip_all => "set BATON_UPSTREAM to a folder that holds a copy of $name" unless -d $folder;
    return $folder;
}

sub start_baton (@arguments) { return Baton::Process->start($BATON, @arguments) }

# Gives { status, out, err }.
sub baton (@arguments) { return start_baton(@arguments)->finish }

sub start_on_terminal (@arguments) {
    my $process = Baton::Process->start_on_terminal($BATON, @arguments);
    $process->prompt;
    return $process;
}

sub piped ($input, @arguments) { return start_baton(@arguments)->type($input)->finish }

sub is_sanitized () { return read_file("$BUILD/CMakeCache.txt") =~ /^BATON_SANITIZE\w*:BOOL=ON/m }

sub read_csv ($path) {
    my ($text, @rows, @cells) = read_file($path);
    while ($text =~ /\G(?:"((?:[^"]|"")*)"|([^,"\n]*))([,\n])/gc) {
        my ($quoted, $plain, $end) = ($1, $2, $3);
        push @cells, defined $quoted ? $quoted =~ s/""/"/gr : $plain;
        push @rows,  [ splice @cells ] if $end eq "\n";
    }
    my $header = shift @rows // [];
    die "$path has a row that does not fit its header\n" if grep { @$_ != @$header } @rows;
    return { header => $header, rows => \@rows };
}

sub column ($table, $name) {
    my ($index) = grep { $table->{header}[$_] eq $name } keys $table->{header}->@*;
    die "there is no column $name in: @{$table->{header}}\n" unless defined $index;
    return [ map { $_->[$index] } $table->{rows}->@* ];
}

# A column as one line of text, with a dash for each empty cell.
sub cells ($table, $name) {
    return join ' ', map { length ? $_ : '-' } column($table, $name)->@*;
}

sub read_journal ($path = 'results.journal') {
    return [ map { decode_json($_) } read_file($path) =~ /^(.*)\n/mg ];
}

sub events ($kind, $path = 'results.journal') {
    return [ grep { $_->{event} eq $kind } read_journal($path)->@* ];
}

# Runs a script, given its text, into results.csv. The result also has the table.
sub run_script ($name, $text, @options) {
    unlink 'results.csv', 'results.journal';
    my $result = baton('run', write_file($name, $text), '-o', 'results.csv', @options);
    return { %$result, table => read_csv('results.csv') };
}

# The same for main.mabl, with files waiting in the transfer folder at a step.
sub run_with_transfers ($text, $step, %files) {
    remove_tree('transfer');
    write_file("transfer/$_", $files{$_}) for keys %files;
    return run_script('main.mabl', $text, '--transfer', 'transfer', '--transfer-after', $step);
}

sub fails_with ($result, $status, $pattern, $name) {
    local $Test::Builder::Level = $Test::Builder::Level + 1;    ## no critic (ProhibitPackageVars)
    return like "exit $result->{status}: $result->{err}", qr/\Aexit $status: .*?$pattern/s, $name;
}

# Moves a file into the transfer folder, whole.
sub drop ($name, $text) {
    rename write_file('dropping', $text), "transfer/$name" or die "cannot drop $name: $!\n";
    return;
}

# Returns once the test is true. It is tried again after each change to a file here.
sub wait_for ($test) {
    my $watch = Baton::Process->start(qw(inotifywait -m -e modify -e create -e moved_to .));
    $watch->wait_for(qr/Watches established/);
    my $deadline = time + Baton::Process::patience();
    until ($test->()) {
        die "what was waited for did not happen in time\n" if time > $deadline;
        $watch->wait_for(qr/\n/, 'out');
    }
    $watch->stop;
    return;
}

# Until the run has gone on by so many rows from now.
sub wait_for_rows ($count = 2, $path = 'results.csv') {
    my $rows = sub { read_file($path) =~ tr/\n// };
    my $goal = $rows->() + $count;
    return wait_for(sub { $rows->() >= $goal });
}

# The entries are names and contents in turn. A reference to text makes a symbolic link.
sub write_zip ($path, @entries) {
    my ($body, $directory, $count) = ('', '', @entries / 2);
    while (my ($name, $content) = splice @entries, 0, 2) {
        my ($mode, $bytes) = ref $content ? (0o120777, $$content) : (0o100644, $content);
        my $facts = pack 'v5 V3 v2', 10, 0, 0, 0, 33, crc32($bytes), (length $bytes) x 2, length $name, 0;
        $directory .= pack 'a4 v a* v3 V2 a*', "PK\1\2", 0x31E, $facts, 0, 0, 0, $mode << 16, length $body, $name;
        $body .= "PK\3\4$facts$name$bytes";
    }
    my $end = pack 'a4 v4 V2 v', "PK\5\6", 0, 0, $count, $count, length $directory, length $body, 0;
    return write_file($path, "$body$directory$end");
}

# Builds NAME.fmu from a model in tests/models/sources, whose description may be edited first.
sub from_sources ($model, $name = $model, $edit = sub { $_ }) {
    my $stem = "$ROOT/tests/models/sources/$model";
    my ($description) = map { $edit->() } read_file("$stem.xml");
    write_zip(
        "$name-sources.fmu",
        'modelDescription.xml'         => $description,
        "sources/$model.c"             => read_file("$stem.c"),
        'sources/buildDescription.xml' => qq{<fmiBuildDescription><BuildConfiguration modelIdentifier="$model">}
            . qq{<SourceFileSet><SourceFile name="$model.c"/></SourceFileSet></BuildConfiguration></fmiBuildDescription>}
    );
    my $built = baton('compile', "$name-sources.fmu", '-o', "$name.fmu");
    return $built->{status} == 0 || die $built->{err}, "\n";
}

# A test FMU's entries, for write_zip.
sub unpacked ($model) {
    my $folder = "$BUILD/tests/models/$model.unpacked";
    return (
        'modelDescription.xml' => read_file("$folder/modelDescription.xml"),
        map { ('binaries/linux64/' . basename($_) => read_file($_)) } glob "$folder/binaries/linux64/*"
    );
}

sub temporary_files () { return [ glob "$home/tmp/*" ] }

1;
