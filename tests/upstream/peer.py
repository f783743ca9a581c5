"""The second opinion: runs the file `experiment` with FMPy, and writes `results.csv`.

A co-simulation FMU alone is left to FMPy's own loop. The rest is a Jacobi loop over its instances.
"""

import csv
import os
import pickle
import shutil
import sys
import tempfile
from pathlib import Path
from typing import Any

import numpy as np

from catalogue import fmpy
from clocks import EventStepper, periodic
from experiment import Component, Connection, Experiment, Value
from signals import Reals, parse_csv, sample


def stop_time(experiment: Experiment) -> float:
    """Just past the end, so that the last step does not pass it by rounding."""
    return experiment.stop + 1e-10 * abs(experiment.stop)


class Instance:
    def __init__(self, component: Component) -> None:
        self.component = component
        self.folder = tempfile.mkdtemp()
        if component.file.is_dir():
            shutil.copytree(component.file, self.folder, dirs_exist_ok=True)
        else:
            fmpy.extract(component.file, self.folder)
        self.model = fmpy.read_model_description(self.folder, validate=False)
        self.version = int(self.model.fmiVersion[0])
        self.variables = {v.name: v for v in self.model.modelVariables}
        # Some FMUs name their only library after something other than their model.
        libraries = [str(each) for each in Path(self.folder).glob("binaries/linux64/*.so")]
        self.is_clocked = bool(periodic(self.folder))
        self.fmu = fmpy.instantiate_fmu(
            self.folder, self.model, "ModelExchange" if component.exchange else "CoSimulation",
            library_path=libraries[0] if len(libraries) == 1 else None, require_functions=False,
            event_mode_used=self.is_clocked, early_return_allowed=self.is_clocked)

    def accessor(self, verb: str, variable: Any) -> Any:
        enumeration = "Int64" if self.version == 3 else "Integer"
        return getattr(self.fmu, verb + variable.type.replace("Enumeration", enumeration))

    def get(self, name: str) -> list[Any]:
        variable = self.variables[name]
        count = [int(np.prod(variable.shape))] if variable.shape else []
        values = self.accessor("get", variable)([variable.valueReference], *count)
        if variable.type == "Binary":
            return [bytes(value or b"").hex() for value in values]
        if variable.type == "Boolean":
            return [int(value not in (0, b"\0")) for value in values]
        if variable.type == "String":
            return [each.decode() if isinstance(each, bytes) else each or "" for each in values]
        return list(values)

    def set(self, name: str, value: Value) -> None:
        variable = self.variables[name]
        if variable.type == "Enumeration" and isinstance(value, str):
            value = next(item.value for item in variable.declaredType.items if item.name == value)
        if variable.type not in ("Real", "Float32", "Float64", "String"):
            value = int(value)
        self.accessor("set", variable)([variable.valueReference], [value])

    def columns(self) -> list[str]:
        return [f"{self.component.name}.{name}" + (str([k + 1 for k in index]) if index else "")
                .replace(" ", "") for name in self.component.recorded
                for index in np.ndindex(*self.variables[name].shape or ())]

    def enter(self, experiment: Experiment) -> None:
        tolerance = getattr(self.model.defaultExperiment, "tolerance", None)
        times = {"tolerance": tolerance and float(tolerance), "startTime": experiment.start,
                 "stopTime": stop_time(experiment)}
        if self.version == 2:
            self.fmu.setupExperiment(**times)
        for name, value in self.component.parameters.items():
            self.set(name, value)
        if self.version > 1:
            self.fmu.enterInitializationMode(**(times if self.version == 3 else {}))

    def leave(self, experiment: Experiment) -> None:
        if self.version == 1:
            self.fmu.initialize(tStart=experiment.start, stopTime=stop_time(experiment))
        else:
            self.fmu.exitInitializationMode()


class Recorder:
    """Stands in for FMPy's, which leaves strings out."""

    def __init__(self, instances: list[Instance]) -> None:
        self.instances = instances
        self.rows = [["time"] + [name for each in instances for name in each.columns()]]

    def sample(self, time: float, force: bool = False) -> None:
        self.rows.append([repr(float(time))] + [value for each in self.instances
                         for name in each.component.recorded for value in each.get(name)])

    def result(self) -> None:
        with open("results.csv", "w", newline="") as file:
            csv.writer(file).writerows(self.rows)


def inputs_by_step(experiment: Experiment) -> dict[str, Reals]:
    if not experiment.inputs:
        return {}
    table = parse_csv(experiment.inputs)
    times = np.array([experiment.rounded(k) for k in range(experiment.steps + 1)])
    return {name: sample(table.time, np.array(column), times, experiment.hold)
            for name, column in table.columns.items()}


def simulate_alone(experiment: Experiment, instance: Instance, recorder: Recorder) -> None:
    inputs = inputs_by_step(experiment)
    times = [experiment.time(k) for k in range(experiment.steps + 1)]
    table = np.rec.fromarrays([times, *inputs.values()], dtype=[
        (name, float) for name in ["time", *inputs]])

    def has_advanced(time: float, _: Recorder) -> bool:
        if recorder.rows[-1][0] == recorder.rows[-2][0]:  # FMPy would try the step for ever.
            raise RuntimeError(f"the step at {time} is discarded")
        return True

    fmpy.simulation.Recorder = lambda **_: recorder
    fmpy.simulate_fmu(instance.folder, model_description=instance.model, fmu_instance=instance.fmu,
                      start_time=experiment.start, stop_time=stop_time(experiment),
                      output_interval=experiment.step, input=table if inputs else None,
                      start_values=instance.component.parameters, step_finished=has_advanced)


def simulate(experiment: Experiment, instances: dict[str, Instance], recorder: Recorder) -> None:
    from exchange import Integrator  # SciPy takes longer to load than most runs take.

    table = inputs_by_step(experiment)

    def inputs(step: int, links: list[Connection]) -> dict[str, dict[str, Value]]:
        given: dict[str, dict[str, Value]] = {name: {} for name in instances}
        for name, column in table.items():
            given["m"][name] = float(column[step])
        for each in links:
            [value] = instances[each.source[0]].get(each.source[1])
            is_scaled = (each.factor, each.offset) != (1, 0)
            given[each.target[0]][each.target[1]] = (
                value * each.factor + each.offset if is_scaled else value)
        return given

    def give(instance: Instance, values: dict[str, Value]) -> None:
        for name, value in values.items():
            instance.set(name, value)

    for instance in instances.values():
        instance.enter(experiment)
        if instance.version == 1 and experiment.connections:  # Only then has it outputs to pass on.
            instance.leave(experiment)
    # Some FMUs keep what they work out when first read, so what feeds them from outside goes first.
    fed = {each.target[0] for each in experiment.connections}
    if sources := [each for each in experiment.connections if each.source[0] not in fed]:
        for name, values in inputs(0, sources).items():
            give(instances[name], values)
    given: dict[str, dict[str, Value]] = {}
    for _ in range(100):
        before, given = given, inputs(0, experiment.connections)
        if given == before:
            break
        for name, instance in instances.items():
            give(instance, given[name])
    for instance in instances.values():
        if instance.version > 1 or not experiment.connections:
            instance.leave(experiment)

    def at_event(time: float) -> None:
        if len(instances) == 1:  # In a system, the others are not at this time.
            recorder.sample(time)

    steppers: dict[str, Integrator | EventStepper] = {}
    for name, each in instances.items():
        if each.component.exchange:
            steppers[name] = Integrator(each.fmu, each.model, experiment.start, at_event)
        elif each.is_clocked:
            steppers[name] = EventStepper(each.fmu, experiment.start, at_event)

    recorder.sample(experiment.start)
    for step in range(experiment.steps):
        time, end = experiment.rounded(step), experiment.rounded(step + 1)
        before, given = given, inputs(step, experiment.connections)
        for name, instance in instances.items():
            if name not in steppers:
                give(instance, given[name])
                instance.fmu.doStep(time, experiment.step)
                continue
            if given[name] != before[name]:
                steppers[name].change(lambda: give(instance, given[name]))
            steppers[name].advance(end)
            if steppers[name].has_ended:
                return
        recorder.sample(end)


def main() -> None:
    experiment = pickle.loads(Path("experiment").read_bytes())
    home = Path.cwd()
    instances = {each.name: Instance(each) for each in experiment.components}
    recorder = Recorder(list(instances.values()))
    first, *others = instances.values()
    if others or first.component.exchange or first.is_clocked or experiment.constant_step:
        simulate(experiment, instances, recorder)
    else:
        simulate_alone(experiment, first, recorder)
    os.chdir(home)
    recorder.result()


if __name__ == "__main__":
    try:
        main()
    except Exception as error:
        print(f"{type(error).__name__}: {error}", flush=True)
        os._exit(1)
    sys.stdout.flush()
    os._exit(0)  # Some libraries crash as they are unloaded, which says nothing of their numbers.
