"""The results and inputs that the owners of the FMUs publish."""

import re
from pathlib import Path

from catalogue import UPSTREAM, describe
from experiment import Component, Connection, Experiment
from signals import Signals, parse_csv, read_mat

OMSIMULATOR = UPSTREAM / "OMSimulator/testsuite/tests"
QUARTER_TRUCK = "libcosim/tests/data/fmi2/quarter_truck"

# Values at the end of a system's run. OMSimulator's are those that its tests expect.
FINAL_VALUES: dict[str, dict[str, float]] = {
    "quarter_truck": {"chassis.position": 0.0653},
    "LinearTransformation": {"Gain1.y": 0, "Add1.u1": 3},
    "LinearTransformation3": {"Gain1.k": 13, "Gain1.u": 14, "Gain1.y": 182, "Add1.u1": 182},
    "embrace": {"ECS_HW.pipeA.L": 0.976535328081166, "ECS_HW.pipeB.L": 0.976535328081166,
                "ECS_HW.pipeC.L": 1},
}


def inputs(fmu: Path) -> str:
    """An input file beside the FMU whose columns are all inputs of it."""
    names = {v.name for v in describe(fmu).modelVariables if v.causality == "input"}
    for file in sorted(fmu.parent.glob("*_in.csv")):
        if set(parse_csv(file.read_text()).columns) <= names:
            return file.read_text()
    return ""


def results(fmu: Path, exchange: bool) -> Signals | None:
    interface = "me" if exchange else "cs"
    for ending in ("_ref", interface.upper(), ""):
        if (file := fmu.with_name(f"{fmu.stem}{ending}.csv")).exists():
            return parse_csv(file.read_text())

    if not re.match("Reference FMUs", describe(fmu).generationTool or ""):
        return None
    model = fmu.stem.removesuffix("3")
    file = OMSIMULATOR / f"references/{model}-{interface}.mat"
    if fmu.is_relative_to(OMSIMULATOR) and file.exists():
        return read_mat(file, f"default.{model}.")
    # These are by the Euler steps that the co-simulation takes. Feedthrough's is with no inputs.
    file = UPSTREAM / f"Reference-FMUs/{model}/{model}_out.csv"
    if not exchange and model != "Feedthrough" and file.exists():
        return parse_csv(file.read_text())
    return None


def quarter_truck() -> Experiment:
    """The system of libcosim's OspSystemStructure.xml, at its base step."""
    def part(name: str, mass: float) -> Component:
        file = UPSTREAM / QUARTER_TRUCK / f"{name.title()}.fmu"
        outputs = [v.name for v in describe(file).modelVariables if v.causality == "output"]
        return Component(name, file, False, outputs,
                         {"mass": mass, "solverType": "Euler", "timeStep": 1e-5})

    return Experiment([part("chassis", 400), part("wheel", 40)], 0, 1e-4, 10000, [
        Connection(("chassis", "velocity"), ("wheel", "in_vel")),
        Connection(("wheel", "out_spring_damper_f"), ("chassis", "force"))])
