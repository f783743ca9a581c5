# Runs the examples in the manual, in a copy of the water-tank folder.
#
# A `sh` block is run by the shell. A `mabl` or `lua` block is run as a script; if its first line
# names a file in transfer/, it is put there, and must be taken by a run of leak.mabl. A module must
# load and give something, and is left for the next block to use. A script that needs a broker is
# only checked. A `c` block that starts with "// From FILE" must be in that source file as it stands.
use v5.36;
use Test::More;
use File::Path qw(remove_tree);
use Baton;

local $ENV{PATH} = "$BUILD:$ENV{PATH}";

sub run_block ($language, $text) {
    return Baton::Process->start('bash', '-euc', $text)->finish if $language eq 'sh';
    my ($name) = $text =~ m{\A(?://|--) (\S+\.$language)\b};
    write_file($name //= "example.$language", $text);
    return Baton::Process->start('lua5.4', '-e', qq{assert(next(dofile "$name"))})->finish
        if $text =~ /\A.*, a module$/m;
    return baton('check', $name, '--step', 1) if $text =~ m{\A// needs a broker};
    return baton('run', $name) unless $name =~ m{^transfer/};
    my $run = baton(qw(run leak.mabl --transfer transfer --transfer-after 150));
    return { %$run, status => $run->{status} || $run->{err} !~ /took/ };
}

for my $page (glob "$ROOT/{README.md,docs/*.md,examples/*/README.md}") {
    my ($text, $name) = (read_file($page), substr $page, length "$ROOT/");
    copy_example('water-tank');
    while ($text =~ s{^```c\n// From (\S+)\n(.*?)^```$}{}ms) {
        my ($file, $excerpt) = ($1, $2);
        like read_file("$ROOT/$file"), qr/\Q$excerpt\E/, "$name quotes $file";
    }
    $text =~ s{^```c\n// mend\.c\n.*?^```$}{}ms;    # tests/library/embedding.t builds and runs it
    while ($text =~ /^```(sh|mabl|lua)\n(.*?)^```$/msg) {
        my ($language, $block) = ($1, $2);
        remove_tree('transfer');
        my $run = run_block($language, $block);
        ok !$run->{status} && $run->{err} !~ /warning|rejected|failed/, "$name: " . $block =~ s/\n.*//sr
            or diag $run->{err};
    }
    is_deeply [ grep { !/^(sh|bash|console|mabl|lua|json)$/ } $text =~ /^```(\w*)\n.*?^```$/msg ], [],
        "$name has no example that is left unrun"
        if $name =~ /^docs/;
    ok -e ($page =~ s{[^/]*$}{}r . $_), "$name links to $_" for $text =~ /\]\(([^)#:]+)[#)]/g;
}

done_testing;
