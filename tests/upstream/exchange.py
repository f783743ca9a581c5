"""Integrates one of FMPy's Model Exchange instances with SciPy's LSODA.

FMPy's own solver needs SUNDIALS 7, which Debian 12 lacks. LSODA also shares no code with Baton's.
"""

import ctypes
import math
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.integrate import LSODA

from clocks import Clocks
from signals import Reals

TOLERANCE = 1e-10
INSTANT = 1e-13


class Integrator:
    """Takes over an instance as it leaves initialisation mode."""

    def __init__(self, fmu: Any, model: Any, time: float, at_event: Callable[[float], None]):
        self.fmu, self.time, self.at_event = fmu, time, at_event
        is_fmi3 = model.fmiVersion.startswith("3")
        self.update = fmu.updateDiscreteStates if is_fmi3 else fmu.newDiscreteStates
        self.get_slopes = fmu.getContinuousStateDerivatives if is_fmi3 else fmu.getDerivatives
        self.size = fmu.getNumberOfContinuousStates() if is_fmi3 else model.numberOfContinuousStates
        self.indicators = (fmu.getNumberOfEventIndicators() if is_fmi3
                           else model.numberOfEventIndicators)
        self.clocks = Clocks(fmu, time)
        self.has_ended = False
        self.settle()

    @staticmethod
    def call(function: Any, values: Reals) -> Reals:
        if values.size:
            function(values.ctypes.data_as(ctypes.POINTER(ctypes.c_double)), values.size)
        return values

    def move(self, time: float, states: Reals) -> None:
        self.fmu.setTime(time)
        self.call(self.fmu.setContinuousStates, np.array(states[:self.size]))

    def slopes(self, time: float, states: Reals) -> Reals:
        self.move(time, states)
        return self.call(self.get_slopes, np.zeros(self.size)) if self.size else np.zeros(1)

    def signs(self) -> list[bool]:
        return list(self.call(self.fmu.getEventIndicators, np.zeros(self.indicators)) > 0)

    def settle(self) -> None:
        self.clocks.tick(self.time)
        self.due = math.inf
        for _ in range(1000):
            again, self.has_ended, _, _, is_timed, due = self.update()
            # OpenModelica names its next tick in one round only, which need not be the last.
            if is_timed and due > self.time:
                self.due = due
            if self.has_ended or not again:
                break
        else:
            raise RuntimeError(f"the event at {self.time} does not settle")
        if self.has_ended:
            return
        self.due = min(self.due, self.clocks.due())
        self.fmu.enterContinuousTimeMode()
        # With no states there is one that stands still, so that the same loop finds the events.
        self.states, self.nominals = np.zeros(1), np.ones(1)
        if self.size:
            self.states = self.call(self.fmu.getContinuousStates, np.zeros(self.size))
            self.nominals = self.call(self.fmu.getNominalsOfContinuousStates, np.ones(self.size))
        self.sides = self.signs()

    def change(self, set_inputs: Callable[[], None]) -> None:
        self.fmu.enterEventMode()
        set_inputs()
        self.settle()

    def locate(self, solver: Any) -> float:
        """The time just past the first change of an indicator's sign in the solver's last step."""
        path, low, high = solver.dense_output(), self.time, float(solver.t)
        while high - low > INSTANT * max(1, abs(high)):
            middle = (low + high) / 2
            self.move(middle, path(middle))
            low, high = (middle, high) if self.signs() == self.sides else (low, middle)
        self.states = path(high)
        return high

    def integrate(self, end: float) -> bool:
        """Goes on until `end` or an event, and says whether it met an event."""
        if end - self.time <= INSTANT * max(1, abs(end)):
            self.time = end
            self.move(end, self.states)
            return False
        solver = LSODA(self.slopes, self.time, self.states, end, rtol=TOLERANCE,
                       atol=TOLERANCE * np.where(self.nominals, np.abs(self.nominals), 1))
        # As in FMPy, a step event waits for the end. Some models ask for one after every step.
        wants_event = False
        while solver.status == "running":
            if message := solver.step():
                raise RuntimeError(f"LSODA at {self.time}: {message}")
            self.states = solver.y
            self.move(solver.t, self.states)
            has_crossed = self.signs() != self.sides
            self.time = self.locate(solver) if has_crossed else solver.t
            self.move(self.time, self.states)
            asks, self.has_ended = self.fmu.completedIntegratorStep()
            wants_event |= asks
            if has_crossed or self.has_ended:
                return True
        return wants_event

    def advance(self, end: float) -> None:
        near = INSTANT * max(1, abs(end))
        while self.time < end - near and not self.has_ended:
            goal = self.due if self.due <= end + near else end
            if self.integrate(goal) or self.time >= self.due:
                self.at_event(self.time)
                if not self.has_ended:
                    self.change(lambda: None)
                self.at_event(self.time)
