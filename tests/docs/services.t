# Runs the manual's `bash` blocks, which need a broker, a server or more beside them. Each page's blocks
# are one script. Only ports, paths and sizes are changed.
use v5.36;
use Test::More;
use Baton;
use Baton::Broker;
use Baton::Serve;

local $ENV{PATH} = "$BUILD:$ENV{PATH}";
copy_example('water-tank');

sub shell ($script) {
    my $run = Baton::Process->start('bash', '-eo', 'pipefail', '-c', $script)->finish;
    is $run->{status}, 0, 'it runs' or diag $run->{out}, $run->{err};
    return $run;
}

sub rows ($file) { return scalar read_csv($file)->{rows}->@* }

# Slurm's part: the tasks of an array in turn, and then the job that waits for them.
my $SBATCH = <<'END';
sbatch() {
    if [[ $1 != --parsable ]]; then sh -c "$3"; return; fi
    for task in $(seq 20); do SLURM_CPUS_PER_TASK=1 SLURM_ARRAY_TASK_ID=$task sh "$2" >&2; done
}
END

my %pages = (
    'distribution.md' => sub ($block) {
        my $broker = Baton::Broker->start;
        write_file('split.mabl', read_file("$ROOT/examples/outside/split.mabl") =~ s{\.\./water-tank/}{}gr);
        shell("$block wait \$!");
        is rows('results.csv'), 401, '... to the end';
    },
    'lua.md' => sub ($block) {
        plan skip_all => 'a build with sanitizers has no module' if is_sanitized();
        local $ENV{LUA_CPATH} = "$BUILD/?.so";
        shell($block);
        is rows('results.csv'), 401, '... to the end';
    },
    'page.md' => sub ($block) {
        like shell($block =~ s/8080/0 --end 0.2/r)->{err}, qr/The live page is at/, '... and serves the page';
    },
    'serve.md' => sub (@blocks) {
        my $server = Baton::Serve->start;
        like shell(join('', @blocks) =~ s/localhost:8082/127.0.0.1:$server->{port}/gr)->{out},
            qr/Simulation completed.*time,.*"accepted":true/s, '... to results, and a transfer';
    },
    'sweeps.md' => sub ($job, $submission) {
        write_file('sweep.sh', $job =~ s/100000/25/r);
        shell("$SBATCH$submission");
        is rows('merged.csv'), 25, '... to a row for each sample';
    },
);

for my $page (glob "$ROOT/docs/*.md") {
    my @blocks = read_file($page) =~ /^```bash\n(.*?)^```$/msg or next;
    my $name   = $page            =~ s{.*/}{}r;
    next if $name eq 'install.md' || $name eq 'library.md';    # see tests/install and tests/library
    unlink 'results.csv';
    subtest $name => $pages{$name}, @blocks;
}

done_testing;
