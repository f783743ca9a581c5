"""Judges one case, and checks the evidence for any cause that is known to lie outside Baton."""

import re
import tomllib
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import rule
import runs
from cases import Case
from catalogue import CACHE, describe
from experiment import Component, Value
from signals import Signals

CAUSES = tomllib.loads(Path(__file__).with_name("causes.toml").read_text())["cause"]


@dataclass
class Verdict:
    case: Case
    # One of "owner", "FMPy", "constant", "outside", "unexplained" and "skipped".
    kind: str
    note: str = ""


def folder_of(case: Case) -> Path:
    return CACHE / "baton" / re.sub(r"[^\w.]+", "-", case.name)


def differs_at_end(results: Signals, final: dict[str, float]) -> str:
    for name, value in final.items():
        got = float(results.columns[name][-1])
        if not abs(got - value) <= rule.OF_RANGE * abs(value) + rule.FLOOR:
            return f"{name} ends at {got:.9g}, and its owner has {value}"
    return ""


def start_values(component: Component) -> dict[str, Value]:
    return {v.name: float(v.start) for v in describe(component.file).modelVariables
            if v.causality == "parameter" and v.type == "Real" and v.start is not None}


def is_shown(cause: dict[str, Any], case: Case, ours: runs.Run) -> bool:
    """Whether FMPy bears the cause out now. causes.toml says what each key claims."""
    assert case.experiment
    experiment = replace(case.experiment, constant_step=cause.get("constant_step", False))
    if cause.get("start_values"):
        experiment.components = [replace(each, parameters=start_values(each) | each.parameters)
                                 for each in experiment.components]
    theirs = runs.fmpy(experiment)
    if "baton_fails" in cause:
        return bool(re.search(cause["baton_fails"], ours.failure)
                    and re.search(cause["fmpy_fails"], theirs.failure))
    if not ours.results or not theirs.results:
        return False
    if case.owner and not rule.difference(theirs.results, case.owner, experiment.step):
        return False
    return not (rule.difference(ours.results, theirs.results, experiment.step)
                or differs_at_end(ours.results, case.final))


def judge(case: Case) -> Verdict:
    if not case.experiment:
        return Verdict(case, "skipped", case.skipped)
    ours = runs.baton(case.experiment, folder_of(case), [])
    theirs = runs.Run(case.owner) if case.owner else runs.fmpy(case.experiment)
    if ours.results and theirs.results:
        fault = (rule.difference(ours.results, theirs.results, case.experiment.step)
                 or differs_at_end(ours.results, case.final))
        if not fault:
            kind = "owner" if case.owner or case.final else "FMPy"
            return Verdict(case, "constant" if rule.is_constant(theirs.results) else kind)
        fault = f"against {'its owner' if case.owner else 'FMPy'}, {fault}"
    else:
        fault = "\n".join(f"{who}: {run.failure or 'has results'}"
                          for who, run in (("Baton", ours), ("the reference", theirs)))
    for cause in CAUSES:
        if re.search(cause["cases"], case.name) and is_shown(cause, case, ours):
            return Verdict(case, "outside", cause["evidence"])
    return Verdict(case, "unexplained", f"{fault}\nsee {folder_of(case)}")
