"""Chooses the experiment for each FMU and system."""

import csv
import io
import itertools
import math
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

import catalogue
import owners
import ssp
from experiment import Component, Experiment
from signals import Signals

LONGEST = 30
MOST_STEPS = 2000
LEVELS = (0.25, 1, 0.5, 0, 0.75)
SYSTEMS = "Systems"


@dataclass
class Case:
    name: str
    exporter: str
    file: Path
    experiment: Experiment | None
    owner: Signals | None = None
    final: dict[str, float] = field(default_factory=dict)
    skipped: str = ""


def exporter(model: Any) -> str:
    """The tool's name, without its version."""
    tool = (model.generationTool or "").strip()
    name = re.split(r"[(,:]| (?:Version|Compiler|Tool)|(?<=[a-z ])\d", tool)[0].strip()
    return name or "Not stated"


def without_aliases(variables: Iterable[Any]) -> list[Any]:
    first: dict[tuple[str, int], Any] = {}
    for variable in variables:
        first.setdefault((variable.type, variable.valueReference), variable)
    return list(first.values())


def recorded(model: Any) -> list[str]:
    """The outputs; or else the states; or else whatever varies; or else the parameters."""
    variables = [v for v in model.modelVariables
                 if v.type != "Clock" and v.causality not in ("independent", "input")]
    states = [v.derivative for v in variables if v.derivative is not None]
    varying = [v for v in variables if v.variability in ("continuous", "discrete")]
    outputs = [v for v in variables if v.causality == "output"]
    return [v.name for v in without_aliases(outputs or states or varying or variables)]


def level(variable: Any, share: float) -> str:
    """A value near the input's start, and within its bounds."""
    if variable.type == "Boolean":
        return "true" if share >= 0.5 else "false"
    start = float(variable.start or 0)
    is_whole = "Int" in variable.type
    value = start + (math.ceil(2 * share) if is_whole else share * (0.1 * start or 1))
    for bound, keep in (("min", max), ("max", min)):
        limit = getattr(variable, bound) or getattr(variable.declaredType, bound, None)
        value = keep(value, float(limit)) if limit else value
    return str(int(value)) if is_whole else repr(value)


def staircase(model: Any, experiment: Experiment) -> str:
    """Five levels for each scalar input. They change in mid-step, where no rounding matters."""
    driven = without_aliases(
        v for v in model.modelVariables if v.causality == "input" and not v.shape and not v.clocks
        and re.match("Real|Float|U?Int|Boolean", v.type))
    if not driven:
        return ""
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(["time"] + [v.name for v in driven])
    for stair in range(len(LEVELS)):
        time = experiment.time(stair * experiment.steps // len(LEVELS)) + experiment.step / 2
        writer.writerow([time] + [level(v, LEVELS[(stair + k) % len(LEVELS)])
                                  for k, v in enumerate(driven)])
    return text.getvalue()


def span(model: Any, owner: Signals | None, has_inputs: bool) -> tuple[float, float, int]:
    """The start, the step and the number of steps."""
    if owner:
        start, length, gaps = float(owner.time[0]), float(np.ptp(owner.time)), np.diff(owner.time)
        # Inputs are held over a step, so their jumps must fall on steps, as they do on round ones.
        steps = round(length / float(f"{np.median(gaps[gaps > 0]):.{1 if has_inputs else 10}g}"))
        return start, float(f"{length / steps:.10g}"), steps
    start, stop, step = (float(getattr(model.defaultExperiment, name, None) or 0)
                         for name in ("startTime", "stopTime", "stepSize"))
    length = min(stop - start, LONGEST) if stop > start else 10
    step = step if 0 < step <= length / 10 else length / 500
    step *= math.ceil(round(length / step) / MOST_STEPS)
    return start, float(f"{step:.10g}"), round(length / step)


def of_fmu(name: str, file: Path) -> Iterator[Case]:
    model = catalogue.describe(file)
    for exchange, offered in ((False, model.coSimulation), (True, model.modelExchange)):
        if not offered:
            continue
        names = recorded(model)
        owner = owners.results(file, exchange)
        if owner:
            owner.columns = {key: column for key, column in owner.columns.items()
                             if key in names or key.rpartition("[")[0] in names}
            assert owner.columns, f"the results beside {name} have none of its outputs"
            owner = owner.renamed("m.")
        inputs = owners.inputs(file)
        experiment = Experiment([Component("m", file, exchange, names)],
                                *span(model, owner, bool(inputs)), inputs=inputs)
        if not inputs and not owner:
            experiment.inputs, experiment.hold = staircase(model, experiment), True
        yield Case(f"{name} {'ME' if exchange else 'CS'}", exporter(model), file, experiment, owner)


def of_system(name: str, file: Path) -> Case:
    try:
        experiment = ssp.read(file) if file.is_file() else owners.quarter_truck()
    except ssp.CannotRun as reason:
        return Case(name, SYSTEMS, file, None, skipped=str(reason))
    final = owners.FINAL_VALUES.get((file.parent if file.is_file() else file).name, {})
    for component, column in itertools.product(experiment.components, final):
        owner, _, variable = column.partition(".")
        if owner == component.name and variable not in component.recorded:
            component.recorded.append(variable)
    return Case(name, SYSTEMS, file, experiment, final=final)


def select(patterns: list[str]) -> list[Case]:
    """The cases whose names match any of these regular expressions; with none, all."""
    def is_chosen(name: str) -> bool:
        return not patterns or any(re.search(pattern, name) for pattern in patterns)

    cases: list[Case] = []
    for name, file in catalogue.find():
        if file.suffix in (".ssd", ".ssp"):
            cases += [of_system(name, file)] if is_chosen(name) else []
        elif is_chosen(name + " CS") or is_chosen(name + " ME"):
            cases += [case for case in of_fmu(name, file) if is_chosen(case.name)]
    truck = catalogue.UPSTREAM / owners.QUARTER_TRUCK
    if truck.exists() and is_chosen(owners.QUARTER_TRUCK):
        cases.append(of_system(owners.QUARTER_TRUCK, truck))
    return cases
