"""What is simulated, stated once for both Baton and FMPy."""

from dataclasses import dataclass, field
from pathlib import Path

Value = float | int | bool | str


@dataclass
class Component:
    name: str
    file: Path
    exchange: bool
    recorded: list[str]
    parameters: dict[str, Value] = field(default_factory=dict)


@dataclass
class Connection:
    source: tuple[str, str]
    target: tuple[str, str]
    factor: float = 1
    offset: float = 0


@dataclass
class Experiment:
    components: list[Component]
    start: float
    step: float
    steps: int
    connections: list[Connection] = field(default_factory=list)
    # A CSV text, whose columns feed the inputs of the only component.
    inputs: str = ""
    hold: bool = False
    # The SSP file that Baton is given, in place of the components and connections.
    system: Path | None = None
    # FMPy steps by the differences of the times, which vary in their last bits, unless this is set.
    constant_step: bool = False

    def time(self, steps: int) -> float:
        return self.start + steps * self.step

    def rounded(self, steps: int) -> float:
        """The time as a person would write it: 0.3, where 3 * 0.1 is 0.30000000000000004."""
        return float(f"{self.time(steps):.12g}")

    @property
    def stop(self) -> float:
        return self.rounded(self.steps)
