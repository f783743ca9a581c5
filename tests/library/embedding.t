# Programs in C against the installed library: what is installed, the manual's example, and the
# programs beside this file.
use v5.36;
use Test::More;
use Cwd        qw(getcwd);
use File::Path qw(make_path);
use Baton;
use Baton::Library;

copy_example('water-tank');

my $library  = "$PREFIX/lib/libbaton.so";
my @declared = read_file("$PREFIX/include/baton.h") =~ /^BATON_API .*?(\w+)\(/mg;
is_deeply [ sort split ' ', must_run(qw(nm -Dj --defined-only), $library) ], [ sort @declared ],
    'the library exports what its header declares, and nothing else';
is_deeply [ grep { !/^baton_/ } @declared ], [], '... all with one prefix';
like must_run('readelf', '-d', $library), qr/SONAME.*\[libbaton\.so\.0\]/, '... and has a versioned name';
unlike must_run(qw(nm -Dj --undefined-only), $library), qr/^(exit|on_exit|atexit|__cxa_atexit|setlocale)\b/m,
    '... and neither exits nor watches for that'
    unless is_sanitized();
is 'baton ' . must_run(qw(pkg-config --modversion baton)), baton('--version')->{out}, 'pkg-config has its version';

write_file('version.cpp', "#include <baton.h>\n#include <cstdio>\nint main() { std::puts(baton_version()); }\n");
is 'baton ' . must_run(compile('version.cpp', '-pedantic')), baton('--version')->{out}, 'C++ can use it';

my ($example) = read_file("$ROOT/docs/library.md") =~ /^```c\n(.*?)^```$/ms;
is must_run(compile(write_file('mend.c', $example), '-pedantic')), "the level stayed below 1.5 until t = 40\n",
    "the manual's example mends the leak";
fails_with(baton(qw(replay results.journal --anyway)), 2, qr/'mender' was made of the callbacks/,
    '... and a replay says why it cannot');
unless (is_sanitized()) {
    my ($commands) = read_file("$ROOT/docs/library.md") =~ /^```bash\n(.*?)^```$/ms;
    like must_run('bash', '-ec', "rm mend\n$commands"), qr/stayed below/, '... also when it is built as the manual says';
}

passes('values');
passes('callbacks');

write_file('transfer/mitigate.mabl', read_file('changes/mitigate.mabl'));
baton(qw(run leak.mabl -o own.csv --transfer transfer --transfer-after 220));
{
    local $ENV{PATH} = '/usr/bin:/bin';    # so isolated models need the program beside the library
    passes('threads', column(read_csv('own.csv'), 'tank.level')->[-1]);
}
is join(' ', map { read_file("trace$_.log") =~ /^own(\d): fmi2Instantiate/mg } 0 .. 3), '0 1 2 3',
    'each simulation has its own trace';

make_path('locales');
run_program(qw(localedef -i de_DE -f ISO-8859-1 locales/comma));
{
    local $ENV{LOCPATH} = getcwd() . '/locales';
    passes('process');
}
is read_file('comma.csv'), read_file('own.csv'), "the results are the same in the host's locale";
is_deeply temporary_files(), [], 'no temporary file is left';

done_testing;
