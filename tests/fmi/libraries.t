# Each instance has its own code, data and working folder, and none can spoil the results.
use v5.36;
use Test::More;
use Baton;
use Baton::Sketch;

sub run ($text, @options) { return run_script('t.mabl', $text, '-q', @options) }

sub three ($first, $second) {
    my $run = run(qq{model a = "$first.fmu"; model b = "$first.fmu"; model c = "$second.fmu"; run until 4 step 1;});
    return join ' ', map { last_of($run, "$_.y") } qw(a b c);
}

sub helper ($name, $source, @flags) {
    return shared_library("sketch/$name", write_file('sketch/helper.c', $source), "-Wl,-soname,$name", '-Lsketch', @flags);
}

my %counting = (variables => ['output y'], code => 'double count(void);', step => '@y = count();');

sketch('a', %counting, code => 'static short counted;', step => '@y = ++counted;');
is three(qw(a a)), '4 4 4', 'a static variable, however small';

for my $stride (1, 10) {
    my $source = write_file('sketch/count.cpp', <<~"END");
        #include <string>
        inline double &stride() { static double value = std::stod("$stride"); return value; }
        template <class T> struct Total { static T value; };
        template <class T> T Total<T>::value;
        extern "C" double count() { return Total<double>::value += stride(); }
        END
    sketch("by$stride", %counting, flags => [ $source, '-lstdc++' ]);
}
is three(qw(by1 by10)), '4 4 40', 'the statics of C++ inline functions and templates';

for my $stride (1, 10) {
    my %files = (
        'resources/lib/libdeep.so.1'  => helper('libdeep.so.1', "double total; double add(void) { return total += $stride; }"),
        'binaries/linux64/libnear.so' => helper('libnear.so', 'double add(void); double count(void) { return add(); }', '-l:libdeep.so.1'),
    );
    sketch("by$stride", %counting, files => \%files, flags => [qw(-Lsketch -lnear)]);
}
is three(qw(by1 by10)), '4 4 40', 'neighbouring libraries of the same names, and theirs';
is last_of(run_with_transfers('model a = "by1.fmu"; run until 4 step 1;', 2, 'x.mabl' => 'external model a; model b = "../by10.fmu"; swap a -> b;'), 'b.y'),
    20, '... also in a swap';

for my $stride (1, 10) {
    sketch("by$stride", %counting, code => '#include <dlfcn.h>', flags => ['-Wl,-rpath,$ORIGIN'],
        step => '@y = ((double (*)(void))dlsym(dlopen("liblate.so", RTLD_NOW), "count"))();',
        files => { 'binaries/linux64/liblate.so' => helper('liblate.so', "double total; double count(void) { return total += $stride; }") });
}
SKIP: {
    skip "the sanitizers' dlopen ignores its caller's search path", 1 if is_sanitized();
    is three(qw(by1 by10)), '4 4 40', 'a library that an FMU loads by itself';
}
is baton('run', write_file('t.mabl', <<'END'))->{out}, "0\n", '... and a program still has all the calls of such an FMU';
simulation { FMI2 fmu = load("FMI2", "m", "by1.fmu"); FMI2Component c = fmu.instantiate("c", false, false);
FmiComponentState state; print(c.getState(ref state)); c.freeState(ref state); }
END

my $clashing = 'double UP = 5; double crc32(void) { return 2; } double count(void) { return UP + crc32(); }';
sketch('a', %counting, flags => [ write_file('sketch/own.c', $clashing) ]);
is three(qw(a a)), '7 7 7', "its own names come before those of Baton's libraries";
SKIP: {
    skip 'the sanitizers refuse deep binding', 2 if is_sanitized();
    my %near = (files => { 'binaries/linux64/libnear.so' => helper('libnear.so', $clashing) }, flags => [qw(-Lsketch -lnear)]);
    sketch('a', %counting, %near, code => 'double crc32(void);', step => '@y = crc32();');
    is three(qw(a a)), '2 2 2', "... and so do its neighbours'";
    sketch('a', %counting, %near, step => 'count(); exit(0);');
    fails_with run('model a = "a.fmu"; run until 1 step 1;'), 1, qr/'a' called exit/, '... and its exit is still noticed';
}

for my $hook (qw(instantiate step get)) {
    sketch('a', variables => ['output y'], files => { 'resources/here' => '' }, step => '', get => '',
        $hook => 'static bool has_moved; if (!has_moved) has_moved = !chdir(self->resources);',
        $hook eq 'get' ? (step => '@y = !access("here", F_OK);') : (get => '@y = !access("here", F_OK);'));
    my $run = run_with_transfers('model a = "a.fmu"; run until 4 step 1;', 2, 'x.mabl' => 'external model a; model c = "../counter.fmu";');
    is last_of($run, 'a.y') . last_of($run, 'c.count') . events('end')->@*, '121', "an FMU that changes folder in $hook moves only itself";
}

sketch('a', variables => ['output y = 1'], code => "#include <pthread.h>\nstatic void *go(void *to) { chdir(to); return NULL; }",
    instantiate => 'pthread_t thread; pthread_create(&thread, NULL, go, self->resources); pthread_join(thread, NULL);', flags => ['-pthread']);
is last_of(run('model a = "a.fmu"; run until 1 step 1;'), 'a.y'), 1, '... as does one that does it on a thread of its own';

sketch('a', variables => ['output y'], get => '@y = !access(self->resources, R_OK);');
is last_of(run('model a = "a.fmu"; run until 1 step 1;'), 'a.y'), 1, 'there is always a folder of resources';

sketch('a', variables => ['output y = 0'], instantiate => 'puts("hello");', step => '@y++; write(1, "step\n", 5);');
for my $how ('', 'isolated') {
    my $run = baton('run', write_file('t.mabl', qq{model a = "a.fmu" $how; run until 2 step 1;}), qw(-q -o -));
    is $run->{out}, "time,a.y\n0,0\n1,1\n2,2\n", "what an FMU prints stays out of results on standard output $how";
    like $run->{err}, qr/step\nstep/, '... and is shown';
}
unlike baton(qw(partition t.mabl))->{out}, qr/hello|^step/m, '... and out of a partition';

subtest 'Python' => sub {
    local $ENV{BATON_PYTHON} = '/usr/bin/python3';
    sketch('a', %counting, code => 'void Py_Initialize(void); int PyRun_SimpleString(const char *); void *PySys_GetObject(const char *); long PyLong_AsLong(void *);',
        instantiate => 'Py_Initialize();',
        step => 'PyRun_SimpleString("import sys, _ctypes; sys.n = getattr(sys, \\"n\\", 0) + 1"); @y = PyLong_AsLong(PySys_GetObject("n"));');
    is three(qw(a a)), '4 4 4', 'an FMU that needs it gets one of its own';
    local $ENV{BATON_PYTHON} = 'no-such-python';
    like run('model a = "a.fmu"; run until 1 step 1;')->{err}, qr/written in Python.*no-such-python; install/, '... or advice';
};

is_deeply temporary_files(), [], 'no copy is left';

done_testing;
