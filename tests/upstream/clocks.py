"""Ticks the periodic input clocks of one of FMPy's FMI 3 instances, which FMPy leaves alone."""

import math
from collections.abc import Callable
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import parse

INSTANT = 1e-12


def periodic(folder: str) -> list[dict[str, str]]:
    """The attributes of each such clock in an unpacked FMU. FMPy does not read them."""
    description = parse(Path(folder, "modelDescription.xml"))
    return [each.attrib for each in
            description.iterfind("ModelVariables/Clock[@causality='input'][@intervalDecimal]")]


class Clocks:
    def __init__(self, fmu: Any, start: float) -> None:
        self.fmu, self.start = fmu, start
        self.clocks = periodic(fmu.unzipDirectory)
        self.ticks = [0] * len(self.clocks)

    def times(self) -> list[float]:
        return [self.start + float(clock.get("shiftDecimal", 0))
                + ticks * float(clock["intervalDecimal"])
                for clock, ticks in zip(self.clocks, self.ticks)]

    def due(self) -> float:
        return min(self.times(), default=math.inf)

    def tick(self, time: float) -> None:
        for index, due in enumerate(self.times()):
            if due <= time + INSTANT:
                self.fmu.setClock([int(self.clocks[index]["valueReference"])], [True])
                self.ticks[index] += 1


class EventStepper:
    """Steps a co-simulation in event mode, from where it leaves initialisation mode."""

    def __init__(self, fmu: Any, time: float, at_event: Callable[[float], None]):
        self.fmu, self.time, self.at_event = fmu, time, at_event
        self.clocks = Clocks(fmu, time)
        self.has_ended = False
        self.settle()

    def settle(self) -> None:
        self.clocks.tick(self.time)
        while self.fmu.updateDiscreteStates()[0]:
            pass
        self.fmu.enterStepMode()

    def change(self, set_inputs: Callable[[], None]) -> None:
        set_inputs()

    def advance(self, end: float) -> None:
        while self.time < end - INSTANT and not self.has_ended:
            goal = min(end, self.clocks.due())
            asks, self.has_ended, is_early, reached = self.fmu.doStep(self.time, goal - self.time)
            self.time = reached if is_early else goal
            if asks or self.clocks.due() <= self.time + INSTANT:
                self.at_event(self.time)
                self.fmu.enterEventMode()
                self.settle()
