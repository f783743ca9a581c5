package Baton::Sketch;

# Makes an FMU of a few lines of C, around tests/models/sketch.h.
#
#   sketch('a', variables => [ 'input u', 'output y = 1' ], step => '@y += call->step * @u;')
#
# A variable is "CAUSALITY [TYPE] NAME[[SIZE]] [= START] [ATTRIBUTES]". In a hook, @name is its value
# and &name its value reference. With `states`, the first so many values are those of Model Exchange.
use v5.36;
use Exporter   qw(import);
use List::Util qw(sum0);
use Test::More;
use Baton;

## no critic (ProhibitAutomaticExportation)
our @EXPORT = qw(sketch shared_library last_of);

my @HOOKS = qw(instantiate get set step event rates indicators completed interval get_state directional status);

sub shared_library ($path, $source, @flags) {
    write_file($path, '');
    my $built = Baton::Process->start(qw(cc -w -O1 -shared -fPIC -Isketch -o), $path, $source, @flags, '-lm')->finish;
    die $built->{err}, "\n" if $built->{status};
    return read_file($path);
}

# The last value of a column of what run_script gave.
sub last_of ($run, $name) {
    diag $run->{err} if $run->{status};
    return $run->{status} ? "status $run->{status}" : column($run->{table}, $name)->[-1];
}

sub read_variables ($spec) {
    my ($next, @variables) = (0);
    my @rates = map { qq{local rate$_ derivative="} . ($_ + ($spec->{version} == 2)) . '"' } 0 .. ($spec->{states} // 0) - 1;
    for my $text ($spec->{variables}->@*, @rates) {
        my %variable;
        @variable{qw(causality type name size start more)} =
            $text =~ /^(\w+) (?:([A-Z]\w+) )?(\w+)(?:\[(\d+)\])?(?: = (\S+))?(.*)/;
        push @variables, { %variable, reference => $next };
        $next += $variable{size} // 1;
    }
    return @variables;
}

sub declare ($version, $variable) {
    my %it   = %$variable;
    my $type = $it{type} // ($version == 3 ? 'Float64' : 'Real');
    my $is_parameter = $it{causality} eq 'parameter';
    my $variability  = $is_parameter ? 'tunable' : $type =~ /Real|Float/ && $it{more} !~ /clocks/ ? 'continuous' : 'discrete';
    $it{start} //= 0 if $type ne 'Clock' && ($is_parameter || $it{causality} eq 'input');
    my $head = qq{name="$it{name}" valueReference="$it{reference}" causality="$it{causality}" variability="$variability"};
    $head .= ' initial="exact"' if defined $it{start} && $it{causality} ne 'input';
    my $tail = (defined $it{start} ? qq{start="$it{start}"} : '') . $it{more};
    return "<ScalarVariable $head><$type $tail/></ScalarVariable>\n" if $version == 2;
    return "<$type $head $tail>" . ($it{size} ? qq{<Dimension start="$it{size}"/>} : '') . "</$type>\n";
}

sub structure ($spec, @variables) {
    my $is_2  = $spec->{version} == 2;
    my $entry = sub ($element, $variable, $dependencies) {
        return sprintf '<%s="%d"%s/>', $is_2 ? 'Unknown index' : "$element valueReference", $variable->{reference} + $is_2,
            defined $dependencies ? ' dependencies="' . join(' ', map { $_ + $is_2 } @$dependencies) . '"' : '';
    };
    my @outputs = grep { $_->{causality} eq 'output' } @variables;
    my @rates   = grep { $_->{more} =~ /derivative/ } @variables;
    my @lists   = (
        Outputs     => [ map { $entry->('Output', $_, $spec->{follows} // []) } @outputs ],
        Derivatives => [ map { $entry->('ContinuousStateDerivative', $rates[$_], $spec->{sparsity} && $spec->{sparsity}->($_)) } keys @rates ],
        InitialUnknowns => [ map { $entry->('InitialUnknown', $_, $spec->{follows} // []) } grep { !defined $_->{start} && ($_->{type} // '') ne 'Clock' } @outputs ],
    );
    my $text = '';
    while (my ($name, $entries) = splice @lists, 0, 2) { $text .= $is_2 ? "<$name>@$entries</$name>" : "@$entries" }
    return $text;
}

sub describe ($spec, @variables) {
    my ($version, $kind) = ($spec->{version}, defined $spec->{states} ? 'ModelExchange' : 'CoSimulation');
    my $can = join ' ', map { /=/ ? $_ : qq{$_="true"} } ($spec->{can} // [])->@*,
        $spec->{is_fixed} ? () : 'canHandleVariableCommunicationStepSize';
    $can =~ s/FMUState/FMUstate/g if $version == 2;
    return
          qq{<fmiModelDescription fmiVersion="$version.0" modelName="m" guid="m" instantiationToken="m" }
        . qq{numberOfEventIndicators="$spec->{crossings}" $spec->{header}>\n<$kind modelIdentifier="m" $can/>$spec->{xml}<ModelVariables>\n}
        . join('', map { declare($version, $_) } @variables)
        . '</ModelVariables><ModelStructure>' . structure($spec, @variables) . '</ModelStructure></fmiModelDescription>';
}

sub write_hooks ($spec, @variables) {
    my %named = map { $_->{name} => $_ } @variables;
    my $hooks = join '', $spec->{code} // '', map { "\nHOOK($_) { " . ($spec->{$_} // '') . ' return OK; }' } @HOOKS;
    $hooks =~ s/\@(\w+)/$named{$1}{size} ? "(self->state.values + $named{$1}{reference})" : "self->state.values[$named{$1}{reference}]"/ge;
    $hooks =~ s/&(\w+)/$named{$1} ? $named{$1}{reference} : "&$1"/ge;
    my $sizes = join ',', map { "[$_->{reference}] = " . ($_->{size} // 1) } @variables;
    my $starts = join ',', map { (($_->{start} // 0) =~ s/^(-?\d+)$/$1.L/r) x ($_->{size} // 1) } @variables;
    return write_file('sketch/hooks.h', "#define STARTS $starts\nstatic const size_t SIZES[] = {$sizes};\n$hooks\n");
}

sub sketch ($name, %spec) {
    %spec = (version => 2, crossings => 0, xml => '', header => '', %spec);
    my @variables = read_variables(\%spec);
    write_hooks(\%spec, @variables);
    my %counts = (
        VERSION => $spec{version}, VALUES => sum0(map { $_->{size} // 1 } @variables), STATES => $spec{states} // 0,
        INDICATORS => $spec{crossings}, IS_EXCHANGE => 0 + defined $spec{states},
    );
    my $library = shared_library('sketch/m.so', write_file('sketch/m.c', qq{#include "$ROOT/tests/models/sketch.h"\n}),
        map({ "-D$_=$counts{$_}" } sort keys %counts), ($spec{flags} // [])->@*);
    return write_zip("$name.fmu", 'modelDescription.xml' => describe(\%spec, @variables),
        'binaries/linux64/m.so' => $library, ($spec{files} // {})->%*);
}

1;
