# The request sequences of Maestro's external_tester, against its recorded results.
use v5.36;
use Test::More;
use JSON::PP;
use Baton;
use Baton::Serve;

my $folder = upstream('maestro') . '/external_tester/wt';
local $ENV{ASAN_OPTIONS} = 'detect_leaks=0';    # their FMUs leak
my ($model, $terms) = map { decode_json(read_file("$folder/$_.json")) } qw(mm start_message);
$_ = "file://$folder/" . s{.*/}{}r for values $model->{fmus}->%*;
my $recorded = read_file("$folder/result.csv") =~ s/\r//gr;

my $server = Baton::Serve->start;
is $server->get('/version')->{code}, 200, 'version';
my $id = $server->create;
is $server->post("/initialize/$id", $model)->{code}, 200, 'initialize';
my $socket = $server->attach($id);
is $server->post("/simulate/$id", $terms)->{code}, 200, 'simulate';
is join('', $server->frames($socket)), read_file("$folder/wsexpected.txt") =~ s/\s//gr,
    'the frames are the recorded ones';
is $server->get("/result/$id/plain")->{body}, $recorded, 'the results are the recorded ones';
is $server->archive($id)->{'outputs.csv'},    $recorded, '... also in the archive';
is $server->post("/executeViaCLI/$id", { executeViaCLI => JSON::PP::true })->{code}, 200, 'executeViaCLI';
is $server->post("/simulate/$id", $terms)->{code}, 200, 'simulate again';
is $server->get("/destroy/$id")->{code}, 200, 'destroy';

my @ids = map { $server->create } 1 .. 10;
for my $step ([ initialize => $model ], [ executeViaCLI => { executeViaCLI => JSON::PP::true } ],
    [ simulate => $terms ])
{
    my @pending = map { $server->begin('POST', "/$step->[0]/$_", $step->[1]) } @ids;
    is_deeply [ map { $server->reply($_)->{code} } @pending ], [ (200) x @ids ], "ten at once: $step->[0]";
}
is_deeply [ map { $server->get("/result/$_/plain")->{body} } @ids ], [ ($recorded) x @ids ], '... and their results';
is_deeply [ map { $server->get("/destroy/$_")->{code} } @ids ],      [ (200) x @ids ],       '... and destroy';
is $server->{process}->stop->{status}, 0, 'the server ends';

done_testing;
