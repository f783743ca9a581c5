# The same results on several threads as on one. .ci/run also runs this under ThreadSanitizer.
use v5.36;
use Test::More;
use Baton;
use Baton::Graphs qw(random_system);
use Baton::Nodes  qw(alone $JITTER);

sub same ($name, $status, @arguments) {
    my $expected = alone(@arguments);
    like $expected, qr/\A$status.*\n.*\n/, "$name: runs";
    ok alone(@arguments, '--threads', $_) eq $expected, "$name: the same on $_ threads" for 2, 5;
    return;
}

write_file('jitter.lua', $JITTER);
for my $seed (1 .. 12) {
    my $text = random_system($seed, nodes => 2 + $seed % 3, feedback => 1, end => 1)->{text};
    same("seed $seed", 0, write_file('graph.mabl', qq{model j = "jitter.lua" every 0.005;\n$text}));
}

copy_example('rosace');
same("R-ROSACE, $_", 0, qw(rosace.lua --end 5 --set fail_at=3 --set), "layout=$_") for qw(distributed ordered);

# It costs a fraction of a millisecond, and tells which thread it is on.
write_file('costly.lua', <<'END');
return { inputs = { u = 0 }, outputs = { y = 1 }, state = { thread = 0 }, parameters = { work = 3e4, fails_at = 1e9 },
    step = function(self, h, t)
        for _ = 1, self.work do end
        self.y = math.cos(self.u + self.y)
        local file <close> = io.open("/proc/thread-self/stat")
        self.thread = file:read "n"
        assert(t < self.fails_at)
    end }
END
my $pair = 'model a = "costly.lua"; model b = "costly.lua"; connect a.y -> b.u; connect b.y -> a.u;';

sub shares_out ($text) {
    my $table = run_script('main.mabl', "$text log a.thread, b.thread; run until 30 step 1;", qw(--threads 2))->{table};
    return column($table, 'a.thread')->[-1] != column($table, 'b.thread')->[-1];
}
ok shares_out($pair),                                           'costly models go on two threads';
ok shares_out("$pair every 0.5 { a, b }"),                      'also with periods of their own';
ok shares_out("$pair node p { a } node q { b }"),               'and so do nodes';
ok !shares_out("$pair run using gauss_seidel step 1 until 0;"), 'models that wait for each other do not';

write_file('transfer/a.mabl',
    'external model b; model c = "../costly.lua"; swap b -> c { swap when time >= 12; } rehearse 3;');
my @transfer = qw(--transfer transfer --transfer-after 8);
my %cases    = (
    'side by side'     => [ 0, $pair ],
    'two rates'        => [ 0, "$pair every 0.3 { a }" ],
    'two nodes'        => [ 0, "$pair node p { a } node q { b } inject a.u = b.y * 2 when time > 3;" ],
    'a failure'        => [ 1, "$pair b.fails_at = 6;" ],
    'a failing node'   => [ 1, "$pair b.fails_at = 6; node p { a } node q { b }" ],
    'a model stops it' => [ 0, "$pair model s = \"counter.fmu\" { trouble = \"stop\"; trouble_at = 6; }" ],
    'a discarded step' => [ 0, "$pair model r = \"ramp.fmu\" { event = 5.5; }" ],
);
same($_, $cases{$_}[0], write_file('main.mabl', "$cases{$_}[1] run until 20 step 1;"), @transfer) for sort keys %cases;

done_testing;
