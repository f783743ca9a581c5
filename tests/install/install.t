# Installs a clone of the checkout's HEAD in both ways, deletes the clone, and uses what is left.
use v5.36;
use Test::More;
use Cwd        qw(getcwd);
use File::Path qw(make_path remove_tree);
use Baton;

plan skip_all => 'it makes a build of its own, without sanitizers' if is_sanitized();

my $home = getcwd;
delete local @ENV{ 'BATON_BUILD', grep { /^(LUA_|GIT_|BATON_OPTIONS)/ } keys %ENV };

sub shell ($script, @arguments) {
    return Baton::Process->start('bash', '-eo', 'pipefail', '-c', $script, 'bash', @arguments)->finish;
}

sub must ($script, @arguments) {
    my $run = shell($script, @arguments);
    return $run->{status} ? die "$script failed: $run->{out}$run->{err}\n" : $run->{out};
}

sub repository () {
    return $ROOT if -e "$ROOT/.git";
    must(<<~'END', $ROOT);
        git init -q origin && cd origin
        git --work-tree="$1" add -A
        git -c user.name=test -c user.email= commit -qm Copy
        END
    return "$home/origin";
}

sub swaps ($name) {
    my $table = read_csv("$name.csv");
    my ($times, $valves) = (column($table, 'time'), column($table, 'mitigator.valve'));
    my ($joined) = grep { length $valves->[$_] } keys @$times;
    my @levels = column($table, 'tank.level')->@*;
    ok $times->[$joined] >= 22 && $times->[$joined] < 22.2, "$name: the mitigator joins at t = 22";
    is scalar events('swap', "$name.journal")->@*, 1, '... and is swapped in';
    return ok !(grep { $_ < 1.5 } @levels[ 140 .. 215 ]) && !(grep { $_ > 1.6 } @levels[ -50 .. -1 ]),
        '... so the stalled level comes down';
}

sub runs_experiment ($prefix) {
    my $options = '--transfer transfer --transfer-after 220';
    must('cp -r "$1"/share/doc/baton/examples/water-tank/* . && mkdir transfer', $prefix);
    must("cp changes/mitigate.mabl transfer && baton run leak.mabl -o program.csv $options");
    swaps('program');
    must("cp changes/mitigate.mabl transfer && BATON_OPTIONS='-o module.csv $options' lua5.4 leak.lua");
    swaps('module');
    is read_file('module.csv'), read_file('program.csv'), '... with the same results';
    write_file('isolated.lua', <<~'END');
        local baton = require "baton"
        baton.mabl 'model tank = "tank.fmu" isolated;'
        baton.run { stop = 2, step = 1 }
        print(baton.time())
        END
    return is must('lua=$(command -v lua5.4); PATH=/nowhere $lua isolated.lua'), "2.0\n",
        'the module finds the program for an isolated model';
}

sub has_library ($prefix) {
    local @ENV{qw(PKG_CONFIG_PATH LD_LIBRARY_PATH)} = ("$prefix/lib/pkgconfig", "$prefix/lib");
    my ($source, $commands) = read_file("$prefix/share/doc/baton/docs/library.md") =~ /^```(?:c|bash)\n(.*?)^```$/msg;
    write_file('mend.c', $source);
    return like must($commands), qr/stayed below/, "the manual's program in C builds and runs";
}

sub has_manual ($prefix) {
    my $manual = shell('MANWIDTH=100 man --warnings -M "$1/share/man" baton', $prefix);
    is $manual->{err}, '', 'the manual page has no warnings';
    my @commands = must('baton --help') =~ /^  baton (\S+)/mg;
    my @options  = map { must('baton "$1" --help', $_) =~ /^  (?:-\S+, )?(-[\w-]+)/mg } @commands;
    return is_deeply [ grep { $manual->{out} !~ /\Q$_\E\b/ } @options, map { "baton $_" } @commands ], [],
        '... and has all ' . @options . ' options of the commands';
}

sub completes ($prefix, $zsh_folder) {
    my $bash = <<~'END';
        source "$1/share/bash-completion/completions/baton.bash"
        shift
        COMP_WORDS=("$@") COMP_CWORD=$(($# - 1))
        _baton baton "${@: -1}" "${@: -2:1}"
        echo "${COMPREPLY[*]}"
        END
    is must($bash, $prefix, qw(baton rep)),          "repl replay\n",                 'bash completes a command';
    is must($bash, $prefix, qw(baton run --transf)), "--transfer --transfer-after\n", '... and an option';
    like must(
        q{fish -N -c 'source $argv; complete -C "baton plot --sep"' "$1"},
        "$prefix/share/fish/vendor_completions.d/baton.fish"
        ),
        qr/\A--separate\tgive each/, 'so does fish';

    my $zsh = Baton::Process->start_on_terminal(qw(zsh -f));
    $zsh->type("fpath=($prefix/share/zsh/$zsh_folder \$fpath); autoload compinit; compinit -uD; PS1=ready'> '\r");
    $zsh->wait_for(qr/ready> /, 'out');
    like $zsh->type("baton swe\t--figures=figu\t\cAecho got \r")->wait_for(qr/\ngot .*\n/, 'out'),
        qr/\ngot baton sweep --figures=figures\.lua/, 'and zsh, also with a file';
    return;
}

sub works ($prefix, $zsh_folder) {
    local $ENV{PATH}      = "$prefix/bin:$ENV{PATH}";
    local $ENV{LUA_CPATH} = "$prefix/lib/lua/5.4/?.so";
    make_path("$home/$zsh_folder");
    chdir "$home/$zsh_folder" or die "cannot enter a folder: $!\n";
    runs_experiment($prefix);
    my ($example) = read_file("$ROOT/docs/install.md") =~ /^(cp -r .*?)^```/ms;
    like shell($example =~ s{/usr}{$prefix}r)->{err}, qr/swapped/, "the manual's commands run it too";
    has_library($prefix);
    has_manual($prefix);
    completes($prefix, $zsh_folder);
    ok -s "$prefix/share/$_", "it has $_" for qw(
        baton/luals/baton.lua baton/vscode/package.json vim/vimfiles/syntax/mabl.vim
        doc/baton/docs/install.md doc/baton/examples/rosace/engine.fmu);
    like read_file("$prefix/share/doc/baton/copyright"), qr/dygraphs.*Permission is hereby granted/s,
        "it has dygraphs' notice";
    return;
}

must('git clone -q "file://$1" clone', repository());
{
    # The build says nothing for a long time, while other tests share the processors.
    my $build = 'clone/scripts/package -DBATON_TESTS=OFF -DCMAKE_BUILD_TYPE=None >build.log 2>&1';
    system($build) == 0 or die read_file('build.log'), "\n";
}
must(<<~'END');
    cmake --install clone/build --prefix "$PWD/prefix"
    mv clone/build/baton_*.deb baton.deb
    dpkg-deb -x baton.deb root
    END
remove_tree('clone', 'origin');

my $control = must('dpkg-deb -f baton.deb');
like $control, qr/^Depends:.*\b$_/m, "the package depends on $_" for qw(libc6 liblua5.4 libuv1 librabbitmq4);
like $control, qr/^Recommends: libsundials-arkode/m, '... and recommends ARKODE';
is must(q{find root prefix -type l -lname '*/*' -o -xtype l}), '', 'nothing that is installed links elsewhere';
like must('dpkg-deb -I baton.deb shlibs'), qr/^libbaton 0 baton/, 'the package tells others of its library';

subtest 'from the package'     => \&works, "$home/root/usr", 'vendor-completions';
subtest 'from cmake --install' => \&works, "$home/prefix",   'site-functions';

done_testing;
