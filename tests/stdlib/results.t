# The results file, and its plot.
use v5.36;
use Test::More;
use Encode qw(encode);
use Baton;

subtest 'cells' => sub {
    run_script('main.mabl', <<'END');
model a = "relay.fmu" { u = 0.1 + 0.2; text_in = "=1+1"; }
model b = "relay.fmu" { u = 1e-300; text_in = "a,\"b\"\nc"; }
log a.y, b.y, a.text_out, b.text_out, a.bool_out;
run until 0 step 1;
END
    is read_file('results.csv'),
        qq{time,a.y,b.y,a.text_out,b.text_out,a.bool_out\n0,0.30000000000000004,1e-300,"'=1+1","a,""b""\nc",false\n},
        'reals are exact, and text is quoted and is no formula';
    my @before = glob '*';
    like baton(qw(run main.mabl))->{out}, qr/^  a.y += 0.30000000000000004$/m, 'without -o the summary has the outputs';
    is_deeply [ glob '*' ], \@before, '... and no file is written';
    is baton(qw(run main.mabl -o -))->{out}, read_file('results.csv'), '-o - is standard output';
    fails_with baton(qw(run main.mabl -o main.mabl)), 2, qr/cannot go in main.mabl/, 'a script is not overwritten';
    fails_with baton(qw(run main.mabl -o nowhere/r.csv)), 2, qr/cannot write nowhere\/r.csv/,
        'a missing folder is an error';
    fails_with baton(qw(run main.mabl -o /dev/full)), 2, qr/No space left on device/, 'so is a full disk';
};

subtest 'columns that join a long run' => sub {
    my $main =
        'model r = "relay.fmu" { text_in = "a\nb"; } model c = "counter.fmu"; log c.count, r.text_out; run until 60000 step 1;';
    my $table = run_with_transfers($main, 50_000, 'x.mabl' => 'external model c; log c.sum;')->{table};
    is_deeply $table->{header},          [qw(time c.count r.text_out c.sum)], 'are in the one header';
    is_deeply column($table, 'c.count'), [ 0 .. 60_000 ],                     'with no row lost';
    is_deeply [ column($table, 'c.sum')->@[ 0, 50_000, 50_001, 60_000 ] ], [ '', '', 50_001, 60_000 ],
        'and empty cells before';
    is_deeply [ glob 'results.csv?*' ], [], 'no part is left';
};

sub paths ($svg) { return $svg =~ /class="series"[^>]* d="(M[^"]*h0[^"]*)"/g }

subtest 'plot' => sub {
    copy_example('water-tank');
    run_with_transfers(read_file('leak.mabl'), 220, 'a<&>.mabl' => read_file('changes/mitigate.mabl'), 'b.mabl' => '?');
    is baton(qw(plot results.csv))->{out}, "wrote results.svg\n", 'goes beside the results';
    my $svg = read_file('results.svg');
    is Baton::Process->start(qw(xmllint --noout results.svg))->finish->{status}, 0,
        'is well-formed, whatever the names';
    is scalar(() = paths($svg)), 4, 'has a line for each column';
    like $svg, qr/class="legend">.*?>tank.level</s, '... a legend';
    like $svg, qr/>1.5<.*>40<.*>time \(s\)</s,      '... axes';
    like $svg, qr/class="marker $_".*? at t = 22</, "... and a $_ marker" for qw(transfer swap rejected);
    is scalar(() = paths(baton(qw(plot results.csv -o - *.valve))->{out})), 2, 'columns can be chosen by pattern';
    fails_with baton(qw(plot results.csv tank.levl)), 2, qr/no column 'tank.levl'; did you mean 'tank.level'/,
        'a wrong one is named';
    fails_with baton(qw(plot results.csv -o results.csv)), 2, qr/should end in .svg/, 'the results are not overwritten';

    write_file('long.csv', "time,x\n" . join '', map { "$_," . ($_ == 123_457 ? 1000 : 0.5) . "\n" } 1 .. 300_000);
    $svg = baton(qw(plot long.csv -o -))->{out};
    ok length $svg < 200_000 && $svg =~ />1000</, 'a long run is thinned, and keeps its peak';
};

subtest 'results as they are saved again, or left by a kill' => sub {
    my $plot  = sub ($text) { baton('plot', write_file('t.csv', $text), '-o', '-') };
    my $plain = "time,x,on\n0,1.5,false\n0.5,2.5,true\n1,0.25,true\n";
    my $svg   = $plot->($plain)->{out};
    my %same  = (
        'a mark and CRLF'               => "\xEF\xBB\xBF" . $plain =~ s/\n/\r\n/gr,
        'UTF-16 with tabs'              => encode('UTF-16', $plain =~ tr/,/\t/r),
        'semicolons and decimal commas' => $plain                 =~ tr/,./;,/r,
        'a title and empty rows'        => "Run 7,,\n\n" . $plain =~ s/\n/\n,,\n/gr,
        'quotes and capitals'           => $plain =~ s/time/Time/r =~ s/true/TRUE/gr =~ s/([^,\n]+)/"$1"/gr,
        'a last row cut short'          => "${plain}1.5,9",
    );
    is $plot->($same{$_})->{out}, $svg, $_ for sort keys %same;
    fails_with $plot->("${plain}2,1.2.3,true\n"), 2, qr/t.csv:5: '1.2.3' in the column 'x' is not a number/,
        'a bad cell has its line';
    fails_with $plot->("${plain}2,1,5,true\n"), 2, qr/t.csv:5: this row has 4 cells/, 'so has a long row';
    write_file('t.csv.part-1', "time,x,on\n0.5,2.5,true\n1,0.25,true\n");
    is $plot->($plain =~ s/1,0.25.*\n//r)->{out}, $svg, 'a part that was not joined is read too';
};

write_file('marked.csv', "time,<script>a&b</script>\n0,1\n1,2\n");
baton(qw(plot marked.csv -o marked.svg));
like read_file('marked.svg'), qr/&#60;script&#62;a&#38;b/, 'a name stays text in a plot';

done_testing;
