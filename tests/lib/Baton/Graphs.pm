package Baton::Graphs;

# Seeded random multi-rate systems of time-stamping models, and the model itself.
use v5.36;
use Exporter   qw(import);
use List::Util qw(shuffle uniq);
use Baton;

our @EXPORT_OK = qw(random_system);

# m0 stamps its outputs with the start of its step. The others pass on the oldest and newest stamps
# that they get, keep the range of each input's age once the start is past, and stir all into `mix`.
my $MODEL = <<'END';
local outputs = { oldest = 0, newest = 0, mix = 0, word = "" }
local inputs = { back = 0, said = "" }
for k = 1, 3 do
    inputs["old" .. k], inputs["new" .. k] = 0, 0
    outputs["least" .. k], outputs["most" .. k] = 1e9, -1
end
return {
    inputs = inputs,
    outputs = outputs,
    parameters = { fed = 0 },
    step = function(self, h, t)
        local oldest, newest = t, self.fed == 0 and t or -1
        for k = 1, self.fed do
            local old, new = self["old" .. k], self["new" .. k]
            oldest, newest = math.min(oldest, old), math.max(newest, new)
            if t > 1.5 then
                self["least" .. k] = math.min(self["least" .. k], t - new)
                self["most" .. k] = math.max(self["most" .. k], t - old)
            end
        end
        self.oldest, self.newest = oldest, newest
        self.mix = math.sin(3 * self.mix + oldest + 2 * newest + self.back + h + #self.said)
        self.word = ("x"):rep(math.floor(2 + 2 * self.mix))
    end,
}
END

sub _pick (@choices) { return $choices[ rand @choices ] }

# Gives { text, inputs: [model, input number]..., nodes }. With feedback, later models also feed earlier ones.
sub random_system ($seed, %wish) {
    srand $seed;
    write_file('stamp.lua', $MODEL);
    my $count = 4 + int rand 6;
    my @nodes = map { "n$_" } 1 .. ($wish{nodes} // 1 + int rand 4);
    my @seats = map { $_ < @nodes ? $_ : int rand(@nodes + 1) } 0 .. $count - 1;    # the last seat is no node
    my ($models, $links, @inputs) = ('', '');
    for my $to (0 .. $count - 1) {
        my @writers = $to ? uniq map { int rand $to } 1 .. _pick(1, 2, 3) : ();
        my $every   = _pick('', map { " every $_" } qw(0.005 0.01 0.02 0.03 0.04 1/60 0.015));
        $models .= qq{model m$to = "stamp.lua"$every { fed = @{[ scalar @writers ]}; }\n};
        while (my ($k, $from) = each @writers) {
            my $how = $seats[$from] < $seats[$to] && rand() < 0.3 ? ' observed' : '';
            $links .= sprintf "connect m$from.%sest -> m$to.%s%d$how;\n", $_, $_, $k + 1 for qw(old new);
            push @inputs, [ "m$to", $k + 1 ];
        }
        next unless $wish{feedback};
        $links .= "connect m@{[ int rand $count ]}.mix -> m$to.back;\n";
        my $slow = int rand $count;
        $links .= "connect m$slow.word -> m$to.said queued;\n" if rand() < 0.5;
    }
    while (my ($seat, $name) = each @nodes) {
        $links .= "node $name { @{[ join ', ', map { qq{m$_} } shuffle grep { $seats[$_] == $seat } keys @seats ]} }\n";
    }
    my $run = sprintf "run until %s step %s using %s;\n", $wish{end} // 3, _pick(qw(0.005 0.01 0.02 0.025)),
        _pick(qw(jacobi gauss_seidel));
    my @used = uniq map { $nodes[$_] // 'main' } @seats;
    return { text => "$models$links$run", inputs => \@inputs, nodes => \@used };
}

1;
