# The live page and the report, in headless Chromium.
use v5.36;
use utf8;
use Test::More;
use Cwd qw(getcwd);
use HTTP::Tiny;
use IO::Socket::INET;
use JSON::PP qw(decode_json);
use Baton;
use Baton::Browser;

copy_example('water-tank');
my $browser = Baton::Browser->start;

sub serve (@arguments) {
    my $run = start_baton('run', @arguments, qw(--web 0));
    return ($run, $run->wait_for(qr{http://\S+?/}) =~ m{(http://\S+)});
}

sub role     ($model) { return qq{document.querySelector('.model[data-name="$model"]')?.dataset.role} }
sub has_line ($kind)  { return qq{document.querySelector('#journal li[data-kind="$kind"]')?.textContent} }

# The greatest value in the first plot, as it is drawn.
my $peak = '[...page.plots.plots.values()][0].data[0].reduce((most, v, i) => i % 2 ? Math.max(most, v) : most, -1e9)';

subtest 'the water tank is mended while it is watched' => sub {
    my ($run, $url) = serve(qw(leak.mabl -o results.csv --end inf --realtime=12 --transfer transfer));
    $browser->visit($url);
    is $browser->wait_for(role('controller')), 'live', 'the controller is live';
    $browser->wait_for('page.state.time > 18');
    like "@{ $browser->texts('#plots .legend span') }", qr/^tank.level[\d.]+ controller.valve[01]$/,
        'the plots have the latest values';

    drop('wrong.mabl', 'external model tank; connect tank.levle -> tank.valvecontrol;');
    like $browser->wait_for(has_line('rejected')), qr/wrong.mabl.*no variable 'levle'; did you mean 'level'/,
        'a rejection has its reason';
    drop('mitigate.mabl',
        'external model controller, tank; external real leak_level; bool go = false;'
            . read_file('changes/mitigate.mabl') =~ s/.*?(model detector.*)\}\s*\z/$1/sr =~
            s/swap when .*?;/swap when go;/r);
    is $browser->wait_for(role('mitigator') . ' == "in shadow" && ' . role('controller')), 'live',
        'the new model steps in shadow';
    $browser->wait_for('page.state.time > page.events.find(event => event.accepted).time + 10');
    like "@{ $browser->texts('#swap .legend span') }", qr/^controller.valve \(old\)[01] mitigator.valve \(new\)[01]$/,
        'old is shown against new';
    $browser->screenshot('shadow');

    drop('go.mabl', 'external bool go; go = true;');
    like $browser->wait_for(has_line('swap')), qr/controller → mitigator/, 'the swap is in the journal';
    ok $browser->wait_for(role('mitigator') . ' == "live" && !' . role('controller')), 'and the graph';
    is_deeply $browser->value('markersOf(page.events, 0).map(marker => marker.label.split(" ")[0])'),
        [qw(rejected transfer transfer swap)], 'and each change has a marker';
    ok $browser->wait_for('document.querySelectorAll("#costs .bar").length == 3'), 'each model has its cost';
    like $browser->texts('#lateness')->[0], qr/median .*s, p99/, 'and the run its lateness';

    $browser->sweep('#plots .canvas', 1, 0.2, 0.3, 0.4);
    my ($from, $to) = $browser->wait_for('page.zoom')->@*;
    ok $from > 0 && $to > $from && $to < $browser->value('page.state.time') / 2, 'a drag zooms in';
    $browser->value('document.querySelector("#windows button:last-child").click()');
    $browser->value(
        '[...document.querySelectorAll("#variables button")].find(b => b.textContent == "detector.leak").click()');
    ok $browser->wait_for('!page.zoom && !/detector.leak/.test(byId("plots").textContent)'),
        'a variable can be put away';
    $browser->wait_for('page.state.time > page.events.find(event => event.event == "swap").time + 10');
    $browser->screenshot('swapped');
    $run->signal('INT');
    ok $browser->wait_for('byId("status").textContent == "interrupted"'), 'the page sees the end';
    is $run->finish->{status}, 130, 'and lets the run go';
    is_deeply $browser->errors, [], 'no script failed';
};

subtest 'the report of that run' => sub {
    is baton(qw(plot results.csv -o report.html))->{status}, 0, 'is written';
    $browser->visit('file://' . getcwd() . '/report.html');
    like $browser->wait_for(has_line('rejected')), qr/levle/, 'it has the journal';
    is $browser->wait_for(role('mitigator')), 'live', 'and the graph at the end';
    $browser->sweep('#plots .canvas', 0, 0.15, 0.16);
    ok $browser->wait_for(role('controller') . ' == "live" && !' . role('mitigator')), 'or where the pointer is';
    $browser->screenshot('report');
    is_deeply $browser->errors, [], 'no script failed';
};

subtest 'a long run' => sub {
    write_file('long.csv', join '', "time,x\n", map { "$_," . ($_ == 123_457 ? 99 : $_ % 7) . "\n" } 0 .. 400_000);
    baton(qw(plot long.csv -o long.html));
    $browser->visit('file://' . getcwd() . '/long.html');
    $browser->wait_for('page.plots.plots.size');
    is $browser->value($peak), 99, 'keeps its peak';
    cmp_ok $browser->value('[...page.plots.plots.values()][0].data[0].length'), '<', 5000, 'in a few thousand points';
};

subtest 'a revert, a loss of synchrony, and text that looks like markup' => sub {
    my $markup = '</script><img src=x onerror=alert(1)>';
    write_file('odd.lua', <<"END");
return { outputs = { ["$markup"] = 1 }, step = function(self, h, t)
    if math.abs(t - 0.5) < 0.01 then os.execute("sleep 0.6") end
end }
END
    write_file('failing.lua', qq{return { step = function(self, h, t) assert(t < 0.2, "$markup") end }});
    my ($run, $url) = serve(write_file('odd.mabl', <<'END'), qw(--realtime -o odd.csv));
model m = "odd.lua"; model sync = osa { threshold = 0.3; jump = 0.3; }
model a = "counter.fmu"; model b = "failing.lua"; swap a -> b { swap when false; }
log m."</script><img src=x onerror=alert(1)>";
run step 0.05;
END
    my $check = sub ($where) {
        like $browser->wait_for(has_line('revert')), qr/\Q$markup/, "$where: a model's words are text";
        $browser->wait_for(has_line('in sync') . ' && page.plots.plots.size');
        ok $browser->value('markersOf(page.events, 0).some(marker => marker.until > marker.time)'),
            "$where: the spell out of sync is a span";
        like $browser->texts('#variables button')->[0], qr/^m\.\Q$markup/, "$where: so is a name";
        is $browser->value('document.images.length'), 0, "$where: and neither is an element";
    };
    $browser->visit($url);
    $check->('live');
    like $browser->texts('#messages')->[0], qr/\Q$markup/, 'the messages have them too';
    $browser->screenshot('trouble');
    $run->stop;
    baton(qw(plot odd.csv -o odd.html));
    $browser->visit('file://' . getcwd() . '/odd.html');
    $check->('report');
};

subtest 'large values, and none' => sub {
    write_file('big.lua',
        'return { outputs = { p = 0, n = 0 }, step = function(s, h, t) s.p, s.n = 2.5e6 * t, t < 5 and t or 0 / 0 end }'
    );
    baton('run', write_file('big.mabl', 'model o = "big.lua"; run until 10 step 0.1;'), qw(-o big.csv));
    baton(qw(plot big.csv -o big.html));
    $browser->visit('file://' . getcwd() . '/big.html');
    $browser->wait_for('page.plots.plots.size');
    like "@{ $browser->texts('#plots .dygraph-axis-label-y') }", qr/5000000 1e7 1.5e7/,
        'an axis has room for its labels';
    like "@{ $browser->texts('#plots .legend span') }", qr/o.nno value/,
        'a value that has become NaN is not shown as it was';
};

$browser->stop;

sub status_of ($url, $request) {
    my $socket = IO::Socket::INET->new($url =~ m{//([^/]+)}) or die "cannot connect\n";
    print {$socket} $request =~ s/\n/\r\n/gr, "\r\n";
    return (<$socket> =~ / (\d+) /)[0];
}

subtest 'the guard' => sub {
    my ($run, $url) = serve(qw(normal.mabl --end inf --realtime));
    like $url, qr{^http://127\.0\.0\.1:}, 'it listens on loopback';
    my $get = "GET /state HTTP/1.1\nHost: localhost\n";
    is status_of($url, $get),                                             200, 'a plain request';
    is status_of($url, "GET /state HTTP/1.1\nHost: elsewhere.example\n"), 403, 'another Host';
    is status_of($url, "${get}Origin: http://elsewhere.example\n"),       403, 'another Origin';
    is status_of($url, "${get}Sec-Fetch-Site: cross-site\n"),             403, 'another site';
    is status_of($url, $get =~ s/GET/POST/r),                             405, 'it is read-only';
    is status_of($url, $get =~ s{/state}{/../normal.mabl}r),              404, 'and serves no file';
    $run->stop;
    fails_with baton(qw(run normal.mabl --web 0.0.0.0:0)), 2, qr/needs a token/, 'another address needs a token';
    ($run, $url) = serve(qw(normal.mabl --end inf --realtime --token opensesame));
    is status_of($url, $get), 401, 'which a request must have';
    is status_of($url, $get =~ s/state/state?token=opensesame/r), 200, 'in its query';
    fails_with baton(qw(run normal.mabl --web), $url =~ /:(\d+)/), 2, qr/cannot listen/, 'a port that is taken';
};

subtest 'clients that stall' => sub {
    my ($run, $url) = serve(qw(normal.mabl --end inf));
    my @stalled = map { IO::Socket::INET->new($url =~ m{//([^/]+)}) } 1 .. 4;
    print {$_} "GET / HTTP/1.1\r\nHost: localhost\r\n" for @stalled;
    my $ask =
        sub ($path) { decode_json(HTTP::Tiny->new(http_proxy => undef, proxy => undef)->get("$url$path")->{content}) };
    my $state;
    $state = $ask->('state') until ($state->{steps} // 0) > 2e6;
    my @points = $ask->('series?name=tank.level')->{'tank.level'}->@*;
    ok $state->{stride} > 1, 'a fast run goes on, and gives up only some of its rows';
    ok @points < 5000 && $points[0] == 0 && $points[-2] >= $state->{time}, 'of which the whole span is still there';
    close $_ for @stalled;
    is $run->stop->{status}, 143, 'and it ends';
};

done_testing;
