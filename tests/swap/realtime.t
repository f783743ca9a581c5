# Pacing, overruns, and the osa model with a slow model for a cause.
use v5.36;
use Test::More;
use POSIX qw(strftime);
use Baton;

# It takes 0.7 s over the step from t = 0.2, or else until a file appears.
write_file('slow.lua', <<'END');
return { outputs = { y = 0 }, parameters = { until_file = "" }, step = function(self, step)
    if math.abs(self.y - 0.2) < 0.01 then
        os.execute(self.until_file == "" and "sleep 0.7" or "until [ -e " .. self.until_file .. " ]; do inotifywait -qq -t 1 .; done")
    end
    self.y = self.y + step
end }
END
write_file('slow.mabl', 'model m = "slow.lua"; run until 1.5 step 0.1;');

subtest 'overruns' => sub {
    my $run = baton(qw(run slow.mabl --realtime));
    like "$run->{err}$run->{out}", qr/\Afinished.*\nlateness: median .*, p99 .*, worst \S+ m?s; [1-9]\d* overruns?\n/,
        'are counted in the summary';
    like baton(qw(run slow.mabl --overrun warn))->{err},
        qr/\Abaton: warning: overrun: the step from t = \S+ starts \S+ s late\n/, 'warn';
    fails_with baton(qw(run slow.mabl --overrun stop --overrun-after 0.5 -o results.csv)), 1,
        qr/overrun: the step from t = 0.3/, 'stop';
    baton(qw(replay results.journal -o again.csv));
    is read_file('again.csv'), read_file('results.csv'), '... where a replay stops too';
    my @ask = qw(run slow.mabl --overrun ask --overrun-after 0.5);
    is join(' ', map { piped($_, @ask)->{status} } "y\n", "n\n", ''), '0 1 1', 'ask';
    fails_with baton(qw(run slow.mabl --overrun panic)), 2, qr/ignore, warn, ask or stop/, 'another policy';
};

my $start = time + 2;
baton(
    'run',
    write_file(
        't.lua',
        'local b = require "baton" b.model("c", "counter.fmu") b.run { stop = 0.1, step = 0.1 } io.open("when", "w"):write(os.time())'
    ),
    '--precise',
    '--start-at',
    strftime('%FT%TZ', gmtime $start));
cmp_ok read_file('when'), '>=', $start, 'an absolute start is waited for';
fails_with baton(qw(run slow.mabl --start-at noon)), 2, qr/--start-at takes an instant/, '... and must be one';

sub watched ($options, $rest = '') {
    return run_script('t.mabl',
        qq{model sync = osa { $options } model m = "slow.lua"; model c = "counter.fmu"; $rest run until 2 step 0.1;},
        '--realtime');
}

subtest 'a slow model' => sub {
    my $run = watched('jump = 0.3;');
    like $run->{err}, qr/t = 0.2: out of sync by .*the model 'm' is slow\n.*back in sync/, 'is named';
    like cells($run->{table}, 'time'), qr/^0 0.1 0.2 0.3 0.6 0.9 .* 2$/,
        'the run catches up in jumps, on its own points';
    like cells($run->{table}, 'sync.out_of_sync'), qr/^false false false true true .*false$/,
        'the flag is of the whole step';
    is column($run->{table}, 'c.clock')->[-1], 2, 'and every model comes along';
    like cells(watched('jump = 0.3;', 'model r = "ramp.fmu";')->{table}, 'time'), qr/ 0.3 0.5 0.7 /,
        'a jump is the least that the models allow';
};

subtest 'lag that persists' => sub {
    fails_with watched('policy = "stop"; patience = 0.1;'), 1, qr/out of sync for 0.1 s; the cause is the model 'm'/,
        'stop';
    my $run = watched('policy = "accept"; patience = 0.1;');
    is $run->{table}{rows}->@* . ' ' . ($run->{err} =~ /taken as normal/), '21 1', 'accept';
    watched('policy = "skip"; patience = 0.1;');
    cmp_ok events('jump')->[0]{steps}, '>=', 7, 'skip';
};

my $run = run_script('t.lua', <<'END', '--realtime', '-q');
local baton = require "baton"
baton.model("sync", "osa", { threshold = 0.2 })
local m = baton.model("m", "slow.lua", { until_file = "told" })
baton.on_sync(function(notice)
    print(notice.out_of_sync, notice.cause, (pcall(function() return m.y end)))
    io.open("told", "w"):close()
end)
baton.run { stop = 2, step = 0.1 }
END
like $run->{out}, qr/\Atrue\tthe model 'm' is slow\tfalse\nfalse\tnil\tfalse\n/,
    'a hook is told while the step is still blocked';

done_testing;
