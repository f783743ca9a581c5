# The syntax files know the parser's words, and the annotations the module's members.
use v5.36;
use Test::More;
use JSON::PP;
use List::Util qw(any uniq);
use Baton;

my $parser     = join '', map { read_file($_) } glob "$ROOT/vm/mabl/{parse*,regular,types}.c";
my @patterns   = read_file("$ROOT/fmi/scenario/statements.def") =~ /^STATEMENT\(\w+,\s*"[^"]*",\s*"([^"]*)"/mg;
my @statements = uniq grep({ $_ ne 'external' } $parser =~ /\{"([a-z]+)", BEFORE_/g), map { /^(\w+)/ } @patterns;
my @lists      = $parser =~ /\b(?:words|reserved|BASE_NAMES)\[\] = \{(.*?)\}/sg;
my @asked      = $parser =~ /\b(?:accept_token|expect|token_is)\((?:[^(),]|\([^()]*\))+, "(\w+)"/g;
my @keywords   = uniq @statements, @asked, map({ /\b([a-z]+)/g } @patterns), map { /"(\w+)"/g } @lists;
ok @statements >= 19 && @keywords >= 70, 'the parser has ' . @keywords . ' keywords';

my %others = (
    '// run'      => 'Comment',
    '/* run */'   => 'Comment',
    '"a \" run"'  => 'String',
    '1_000.5e-3'  => 'Number',
    '@Transfer'   => 'PreProc',
    'tank.model'  => 'mablMember',
    'model_count' => ''
);
my @lines = (@keywords, keys %others);
write_file('words.mabl', join "\n", @lines, '');
my $ask = q{map(range(1, line('$')), 'synIDattr(synIDtrans(synID(v:val, col([v:val, "$"]) - 1, 1)), "name")')};
my $vim = Baton::Process->start(
    qw(vim -Nes -u NONE -i NONE),
    '--cmd', "set runtimepath^=$ROOT/share/vim | syntax on",
    '-c',    "call writefile($ask, 'groups')",
    qw(-c q words.mabl)
)->finish;
is $vim->{status}, 0, 'Vim loads the syntax for a .mabl file';
my %group;
@group{@lines} = read_file('groups') =~ /^(.*)\n/mg;
is_deeply [ grep { !$group{$_} } @keywords ],                 [], '... and colours every keyword';
is_deeply [ grep { $group{$_} ne 'Statement' } @statements ], [], '... the statements as such';
my %drawn_as = (String => 'Constant', Number => 'Constant');
is $group{$_}, $drawn_as{ $others{$_} } // $others{$_}, "... and $_" for sort keys %others;

my $offered = decode_json(read_file("$ROOT/share/vscode/package.json"))->{contributes};
my $grammar = decode_json(read_file("$ROOT/share/vscode/$offered->{grammars}[0]{path}"));
is $grammar->{scopeName}, $offered->{grammars}[0]{scopeName}, 'the VS Code extension names its grammar';
is decode_json(read_file("$ROOT/share/vscode/$offered->{languages}[0]{configuration}"))->{comments}{lineComment},
    '//', '... and its configuration';

sub is_matched ($text) {
    return any { $_->{match} && $text =~ /$_->{match}/ } $grammar->{patterns}->@*;
}
is_deeply [ grep { !is_matched($_) } @keywords ],              [], '... which has every keyword';
is_deeply [ grep { is_matched($_) } qw(tank.model model_count) ], [], '... and takes no name for one';

my $compared = baton('run', '-q', write_file('compare.lua', <<~"END"));
    local regular = {} -- these take their arguments as a list
    for _, kind in pairs(require("baton.statements").REGULAR) do
        regular[kind.lua_name] = true
    end
    for _, module in ipairs { require "baton", dofile "$BUILD/share/baton.lua" } do
        local members = {}
        for name, member in pairs(module) do
            local facts = type(member) == "function" and not regular[name] and debug.getinfo(member, "u") or {}
            members[#members + 1] = ("%s:%s:%s"):format(name, facts.nparams, facts.isvararg)
        end
        table.sort(members)
        print(table.concat(members, " "))
    end
    END
my ($real, $declared) = split /\n/, $compared->{out};
like $real, qr/\bconnect:.*\bswap:3:false/, 'the module lists its members';
is $declared, $real, '... and the annotations have the same, with as many parameters';
my $stub = read_file("$BUILD/share/baton.lua");
like $stub, qr/\A---\@meta baton\n.*---\@param to string "model.variable"\n/s, '... and their types';
like $stub, qr/ baton.Delivery\?\nfunction baton.connect\(from, to, delivery\)/, '... also from the table of statements';
is_deeply [ grep { $stub !~ /\@(class|alias) \Q$_\E\b/ } uniq $stub =~ /\b(baton\.[A-Z]\w*)/g ], [],
    '... each of which is declared';

done_testing;
