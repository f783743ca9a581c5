package Baton::Library;

# Installs the build under a prefix, and compiles C programs against that as a user would.
use v5.36;
use Cwd      qw(getcwd);
use Exporter qw(import);
use Test::More;
use Baton;

## no critic (ProhibitAutomaticExportation)
our @EXPORT = qw($PREFIX run_program must_run compile passes);

our $PREFIX = getcwd() . '/prefix';

sub run_program (@command) { return Baton::Process->start(@command)->finish }

sub must_run (@command) {
    my $run = run_program(@command);
    return $run->{status} ? die "@command failed: $run->{out}$run->{err}\n" : $run->{out};
}

must_run('cmake', '--install', $BUILD, '--prefix', $PREFIX);
## no critic (RequireLocalizedPunctuationVars)
@ENV{qw(PKG_CONFIG_PATH LD_LIBRARY_PATH)} = ("$PREFIX/lib/pkgconfig", "$PREFIX/lib");

my $cache = read_file("$BUILD/CMakeCache.txt");
my @sanitizers =
      $cache =~ /^BATON_SANITIZE:BOOL=ON/m         ? ('-fsanitize=address,undefined', '-fno-sanitize-recover=all')
    : $cache =~ /^BATON_SANITIZE_THREADS:BOOL=ON/m ? '-fsanitize=thread'
    :                                                ();

# Gives the program's path.
sub compile ($source, @flags) {
    my ($name, $extension) = $source =~ m{(\w+)\.(c|cpp)$};
    my @language = $extension eq 'c' ? qw(cc -std=c11 -D_GNU_SOURCE) : qw(c++ -std=c++11);
    must_run(@language, qw(-g -Wall -Wextra -Werror -pthread),
        @sanitizers, "-I$ROOT", $source, '-o', $name, @flags, split ' ', must_run(qw(pkg-config --cflags --libs baton)));
    return "./$name";
}

# Each line of a C program's TAP becomes a test here.
sub passes ($name, @arguments) {
    my $run = run_program(compile("$ROOT/tests/library/$name.c", '-lm'), @arguments);
    while ($run->{out} =~ /^(not )?ok \d+ - (.*)\n((?:# .*\n)*)/mg) {
        my ($has_failed, $test, $notes) = ($1, $2, $3);
        ok !$has_failed, $test or diag $notes;
    }
    ok !$run->{status} && $run->{out} =~ /^1\.\.\d+$/m, "$name.c runs to its end" or diag $run->{err};
    return $run;
}

1;
