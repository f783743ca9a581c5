# Each script in language/ says what it prints, in `// expect:` lines. In errors.txt, each line is
# a script and the error that it must give.
use v5.36;
use Test::More;
use File::Basename qw(basename);
use Baton;

for my $path (glob "$ROOT/tests/vm/language/*.mabl") {
    my $text = read_file($path);
    my $run  = baton('run', write_file(basename($path), $text), '--quiet');
    is "$run->{out}$run->{err}", join('', $text =~ m{// expect: (.*\n)}g), basename($path);
}

for my $line (grep { !/^(#|$)/ } split /\n/, read_file("$ROOT/tests/vm/language/errors.txt")) {
    my ($script, $status, $message) = $line =~ /^(.*?) +=([12])> (.*)$/ or die "cannot read: $line\n";
    my $models = $script =~ s/^\+// ? qq{model c = "counter.fmu"; model r = "relay.fmu";\n} : '';
    fails_with baton('run', write_file('t.mabl', $models . $script =~ s/\\n/\n/gr)), $status, qr/t.mabl:\Q$message\E/,
        $script;
}

is baton('run', write_file('t.mabl', "real x = 1;\n\tx = x +* 2;"))->{err},
    "t.mabl:2:9: expected a value, found '*'\n  \tx = x +* 2;\n  \t       ^\n",
    'an error shows its line, with a caret';

sub value_of ($text) { return baton('run', write_file('t.mabl', $text)) }
is value_of('print(' . '(' x 57 . '1' . ')' x 57 . ');')->{out}, "1\n", 'nesting up to the limit';
fails_with value_of('print(' . '(' x 58 . '1' . ')' x 58 . ');'), 2, qr/deeper than the limit of 60/, '... and past it';
is value_of('{' x 57 . 'print(1);' . '}' x 57)->{out},      "1\n",   'blocks too';
is value_of('print(' . join('+', (1) x 500) . ');')->{out}, "500\n", 'a chain up to the limit';
fails_with value_of('print(' . join('+', (1) x 600) . ');'), 2, qr/longer than the limit of 500/, '... and past it';
is value_of('{' . join('', map { "int v$_ = $_;" } 1 .. 3000) . 'try { print(v1 + v3000); } finally { } }')->{out},
    "3001\n", 'thousands of variables';

done_testing;
