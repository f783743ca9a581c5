package Bench::Sweep;

# How much faster a sweep is with two jobs than with one, and in two shards under GNU parallel.
use v5.36;
use Baton;

my @SWEEP = qw(sweep mitigated.mabl --end 4000 --figures figures.lua --restart --quiet
  --grid leak_level=1.3:2.05:0.05 --grid controller.margin=0:0.75:0.25);

sub scaling ($name, $timed, $median, $rounds) {
    my (@one, @by_jobs, @by_shards);
    for (1 .. $rounds) {
        push @one, ($timed->($BATON, @SWEEP, qw(--jobs 1 -o one.csv)))[0];
        my ($two) = $timed->($BATON, @SWEEP, qw(--jobs 2 -o two.csv));
        my ($shards) =
          $timed->(qw(parallel --jobs 2 --quote), $BATON, @SWEEP, qw(--jobs 1 --shard {}/2 -o part{}.csv ::: 1 2));
        my ($merge) = $timed->($BATON, qw(sweep --merge part1.csv part2.csv -o merged.csv));
        die "$name: the summaries differ\n" if grep { read_file($_) ne read_file('one.csv') } qw(two.csv merged.csv);
        push @by_jobs,   $one[-1] / $two;
        push @by_shards, $one[-1] / ($shards + $merge);
    }
    printf "%-44s %5.2fx   as fast; %.2fx in 2 shards under GNU parallel; %.2f s for 64 runs on 1\n", $name,
      map { $median->(@$_) } \@by_jobs, \@by_shards, \@one;
    return;
}

1;
