# On seeded random graphs, the latencies that `baton check` predicts are those that the models measure.
use v5.36;
use Test::More;
use Baton;
use Baton::Graphs qw(random_system);

sub seconds ($text) { return $text =~ m{(.*)/(.*)} ? $1 / $2 : $text }

my ($paths, $varying) = (0, 0);
for my $seed (1 .. 60) {
    my $system = random_system($seed);
    my $run    = run_script('graph.mabl', $system->{text}, '--quiet');
    my $report = baton(qw(check graph.mabl --all))->{out};
    my (@predicted, @measured);
    for my $input ($system->{inputs}->@*) {
        my ($model, $k) = @$input;
        my ($least) = $report =~ /^m0\.newest -> $model\.new$k +([\d.\/]+)/m;
        my ($most)  = $report =~ /^m0\.oldest -> $model\.old$k +(?:\S+ to )?([\d.\/]+)/m;
        push @predicted, sprintf "$model.$k: %.9f to %.9f", map { seconds($_ // -1) } $least, $most;
        push @measured, sprintf "$model.$k: %.9f to %.9f",
            map { column($run->{table}, "$model.$_$k")->[-1] } qw(least most);
        $paths++;
        $varying++ if $least ne $most;
    }
    is_deeply \@predicted, \@measured, "seed $seed" or diag $system->{text}, $run->{err};
}
cmp_ok $varying, '>', $paths / 2, "most of the $paths paths have a latency that varies";

done_testing;
