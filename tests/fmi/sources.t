# `baton compile`: the standard's headers, build descriptions, and exporters' layouts.
use v5.36;
use Test::More;

use Baton;

# A model whose output is the C expression VALUE, with its functions defined out of order.
my $MODEL = <<'END';
#include "fmi2Functions.h"
static fmi2ResetTYPE *const reset = fmi2Reset;
#define OK(name, ...) fmi2Status name(fmi2Component, ##__VA_ARGS__) { return fmi2OK; }
#define REFERENCES const fmi2ValueReference *, size_t
#define BOTH(type) OK(fmi2Get##type, REFERENCES, fmi2##type *) OK(fmi2Set##type, REFERENCES, const fmi2##type *)
fmi2Component fmi2Instantiate(fmi2String, fmi2Type, fmi2String, fmi2String, const fmi2CallbackFunctions *, int, int)
{
    return malloc(1);
}
void fmi2FreeInstance(fmi2Component self) { reset(self); free(self); }
fmi2Status fmi2GetReal(fmi2Component, REFERENCES, fmi2Real *y) { *y = VALUE; return fmi2OK; }
OK(fmi2SetupExperiment, int, double, double, int, double) OK(fmi2DoStep, double, double, int)
OK(fmi2EnterInitializationMode) OK(fmi2ExitInitializationMode) OK(fmi2Terminate) OK(fmi2Reset)
OK(fmi2SetReal, REFERENCES, const double *) BOTH(Integer) BOTH(Boolean) BOTH(String)
END

sub model ($value, $before = '') { return "$before\n" . $MODEL =~ s/VALUE/$value/r }

sub description (@files) {
    my $list = join '', map { qq{<File name="$_"/>} } @files;
    return
          'modelDescription.xml' => '<fmiModelDescription fmiVersion="2.0" modelName="m" guid="m">'
        . qq{<CoSimulation modelIdentifier="m"><SourceFiles>$list</SourceFiles></CoSimulation><ModelVariables>}
        . '<ScalarVariable name="y" valueReference="0" causality="output"><Real/></ScalarVariable>'
        . '</ModelVariables><ModelStructure/></fmiModelDescription>';
}

sub configuration ($inside, $attributes = '') {
    return qq{<BuildConfiguration modelIdentifier="m" $attributes>$inside</BuildConfiguration>};
}

sub file_set ($file, $attributes = '', $more = '') {
    return qq{<SourceFileSet $attributes><SourceFile name="$file"/>$more</SourceFileSet>};
}

sub built_by (@configurations) {
    return description(), 'sources/buildDescription.xml' => "<fmiBuildDescription>@configurations</fmiBuildDescription>";
}

sub definition ($value) { return qq{<PreprocessorDefinition name="N" value="$value"/>} }

sub compile (@entries) { return baton('compile', write_zip('m.fmu', @entries)) }

# The model's output, or else what went wrong.
sub output (@entries) {
    my $built = compile(@entries);
    return $built->{err} if $built->{status};
    my $run = run_script('main.mabl', 'model m = "m.linux.fmu"; run until 1 step 1;');
    return $run->{status} ? $run->{err} : column($run->{table}, 'm.y')->[-1];
}

subtest "the standard's headers" => sub {
    is output(description('m.c'), 'sources/m.c' => model(1)), 1, 'function types and prototypes';
    is output(description('m.c'), 'sources/m.c' => model(2, '#define FMI2_FUNCTION_PREFIX another_')), 2,
        'a prefix is overridden';
    {
        local $ENV{CFLAGS} = '-fvisibility=hidden';
        is output(description('m.cpp'), 'sources/m.cpp' => model('*new double(3)')), 3, 'C++ exports them as C';
    }
    my %uses = (
        fmi3 => 'fmi3SetShiftFractionTYPE *a = fmi3SetShiftFraction; fmi3GetUInt16TYPE *b = fmi3GetUInt16;',
        fmi  => 'fmiStatus (*a)(fmiComponent) = fmiResetSlave; fmiEventInfo b;',
    );
    for my $prefix (sort keys %uses) {
        my $user = qq{#define MODEL_IDENTIFIER m\n#include <${prefix}Functions.h>\nstatic void f(void) { $uses{$prefix} }};
        is compile(description('m.c'), 'sources/m.c' => $user)->{status}, 0, "${prefix}Functions.h";
    }
    like compile(description('m.c'), 'sources/m.c' => qq{#include "fmi2Functions.h"\nint fmi2Reset(int *self) {}})->{err},
        qr{warning: m.fmu/sources/m.c does not fit the standard's headers.*wrote}s, 'sources with types of their own';
};

subtest 'buildDescription.xml' => sub {
    my @model = ('sources/m.c' => model('N'));
    my $for   = sub ($value, $platform = '', $compiler = 'gcc') {
        return configuration(file_set('m.c', qq{compiler="$compiler"}, definition($value)),
            $platform && qq{platform="$platform"});
    };
    is output(built_by($for->(1), $for->(2, 'x86_64-windows'), $for->(3, 'x86_64-linux')), @model), 3,
        "this platform's configuration outranks the general one";
    is output(built_by($for->(1, 'aarch64-linux'), $for->(2, '', 'VisualC'), $for->(3)), @model), 3,
        '... which outranks those of other platforms and compilers';
    fails_with compile(built_by($for->(1, 'aarch64-linux'), $for->(2, 'x86-windows')), @model), 2,
        qr/buildDescription.xml:1:\d+: no build configuration of m is for x86_64-linux/, 'none for this platform';
    is output(
        built_by(configuration(file_set('m.c', '', definition(10)) . file_set('more\\f.c', '', definition(2)))),
        'sources/m.c'      => model('N + f()', 'int f(void);'),
        'sources/more/f.c' => 'int f(void) { return N; }'
        ),
        12, 'each set has its own definitions';
    my $options = q{compilerOptions="-funsigned-char -D 'N=1 + 2' /DM=4 -Iinc -fplugin=x"};
    my @entries = (
        built_by(configuration(file_set('m.c', $options, '<IncludeDirectory name="deep/er"/>'))),
        'sources/m.c'         => model('(char)-1 + N + M + A + B', "#include <a.h>\n#include <b.h>"),
        'sources/inc/a.h'     => '#define A 1000',
        'sources/deep/er/b.h' => '#define B 2000'
    );
    is output(@entries), 3262, 'compiler options and include folders';
    like compile(@entries)->{err}, qr/warning: the compiler option '-fplugin=x' is left out/, '... but no plug-in';
    is output(
        built_by(configuration(file_set('m.c', 'language="C++14"') . file_set('f.c', 'language="C99"'))),
        'sources/m.c' => model('__cplusplus / 100 * 1e4 + f()', 'extern "C" int f();'),
        'sources/f.c' => 'int f(void) { return __STDC_VERSION__ / 100; }'
        ),
        20141999, 'languages';
    local $ENV{CFLAGS} = '-DN=7';
    is output(built_by($for->(1)), @model), 7, 'CFLAGS outranks a definition';
};

subtest 'libraries' => sub {
    write_file("$_.c", "int $_(void) { return ${\ length}; }") for qw(fixed dynamic);
    system 'cc -c -fPIC fixed.c && ar rc libfixed.a fixed.o && cc -shared -fPIC dynamic.c -o libdynamic.so';
    my $libraries = '<Library name="libfixed.a"/><Library name="dynamic"/><Library name="m" external="true"/>';
    my @model     = ('sources/m.c' => model('10 * fixed() + dynamic()', 'int fixed(void), dynamic(void);'));
    is output(built_by(configuration(file_set('m.c') . $libraries)),
        @model, map { ("binaries/x86_64-linux/$_" => read_file($_)) } qw(libfixed.a libdynamic.so)),
        57, "the FMU's own are linked";
    fails_with compile(description('m.c'), @model), 2, qr/undefined .*fixed.*do not link/s, 'a missing one is an error';
};

subtest "exporters' layouts" => sub {
    is output(description(), 'sources/all.c' => '#include "m.c"', 'sources/m.c' => model(1), 'sources/x.c' => 'not C'), 1,
        'all.c, if no file is listed';
    is output(
        description(),
        'sources/m.c'       => model('part() + whole()', qq{#include "part.c"\nint whole(void);}),
        'sources/a/part.c'  => 'int part(void) { return 1; }',
        'sources/b/whole.c' => 'int whole(void) { return 2; }'
        ),
        3, '... or else every file that no other includes';
    is output(
        description('m.c'),
        'sources/m.c'          => model('A + B', '#include "b.h"'),
        'sources/lib/b.h'      => '#define B 2',
        'sources/defines.def'  => "A=3\r\n\r\n",
        'sources/includes.txt' => "lib \r\n"
        ),
        5, 'defines.def and includes.txt';
    is output(
        description('./m.c', 'm.c'),
        'sources/m.c'            => model('OMC_MINIMAL_RUNTIME + OMC_FMI_RUNTIME'),
        'sources/openmodelica.h' => ''
        ),
        2, "OpenModelica's definitions";
    is output(
        description('M.C'),
        'sources/m.c'       => model('A + B', qq{#include "Sub\\A.h"\n#include "b.h"}),
        'sources/sub/a.h'   => '#define A 1',
        'sources/other/b.h' => '#define B 2'
        ),
        3, 'names as Windows finds them';
    is output(description(), 'sources/m.c' => model(4, '#ifdef FMI_COSIMULATION') . '#endif'), 4, "the FMU SDK's switch";
    is output(description(), 'sources/all_m.c' => model(5), 'sources/x.c' => 'not C'), 5, 'all_m.c';
    is compile(
        'modelDescription.xml'             => read_file("$ROOT/tests/models/sources/gadget.xml"),
        'sources/dsmodel.c'                => '',
        'sources/all.c'                    => qq{#define DYMOLA_STATIC static\n#include "fmi2Functions.c"},
        'sources/fmi3Functions.c'          => '#include "fmiCommonFunctions_int.c"',
        'sources/fmiCommonFunctions_int.c' => 'extern DYMOLA_STATIC void f(void);'
    )->{status}, 0, "Dymola's faults in FMI 3";
    fails_with compile(description('gone.c')), 2, qr{modelDescription.xml:1:\d+: there is no sources/gone.c},
        'a listed file that is missing';
    fails_with compile(description()), 2, qr/m.fmu lists no source files/, 'no sources';
};

is output(
    description('m.c'),
    'sources/m.c' => model(1),
    map { ($_ => 'an old library') } qw(binaries/linux64/m.so binaries/linux64/m.so ./binaries/linux64/m.so)
    ),
    1, 'the new library replaces every old one';

done_testing;
