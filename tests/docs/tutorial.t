# Follows the tutorial: its first command is the twin, and what is typed goes to a real terminal.
use v5.36;
use Test::More;
use List::Util qw(max min);
use Baton;

copy_example('water-tank');
local $ENV{PATH} = "$BUILD:$ENV{PATH}";

my ($twin, $prompt);
my $text = join '', read_file("$ROOT/docs/tutorial.md") =~ /^```console\n(.*?)^```$/msg;
my $lead = qr/\$ |t=\S+ \w+> |\.\.\. /;
while ($text =~ /^($lead)(.*)\n((?:(?!$lead).*\n)*)/mg) {
    my ($shown, $line, $expected) = ($1, $2, $3);
    if ($line =~ /--control/) {
        $twin = Baton::Process->start(split / /, $line);
        wait_for_rows();
    }
    elsif ($line =~ /^baton (attach .*)/) { $prompt = start_on_terminal(split / /, $1) }
    elsif ($line eq 'baton.stop()') {
        $prompt->type("$line\r")->finish;
        is $twin->finish->{status}, 0, $line;
    }
    elsif ($shown eq '$ ') { is Baton::Process->start(split / /, $line)->finish->{status}, 0, $line }
    else {
        my $reply = $prompt->enter($line);
        ok index($reply, $expected) >= 0 && $reply !~ /rejected|\^/, $line or diag $reply;
    }
}

my @levels = column(read_csv('results.csv'), 'tank.level')->@[ 300 .. 400 ];
ok max(@levels) < 1.65 && min(@levels) < 1.05, 'the level cycles again, below the leak' or diag max(@levels);

done_testing;
