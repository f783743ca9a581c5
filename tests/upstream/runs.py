"""Runs an experiment in Baton or in FMPy: with no network, in a folder of its own, and timed."""

import hashlib
import json
import os
import pickle
import shlex
import shutil
import signal
import subprocess
import sys
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from catalogue import CACHE, UPSTREAM, digest
from experiment import Experiment
from signals import Signals, parse_csv

BATON_SECONDS = 60
FMPY_SECONDS = 180
MODEL_EXCHANGE = {"baton.solver": "arkode"}
HERE = Path(__file__).parent
UNSHARE = ["unshare", "-n" if os.geteuid() == 0 else "-rn"]


@dataclass
class Run:
    """Has either results or a failure."""
    results: Signals | None
    failure: str = ""


def execute(command: list[str], folder: Path, seconds: int) -> None:
    """Leaves the output in `log`, and in `failure` too if the command fails."""
    (folder / "tmp").mkdir()
    with open(folder / "log", "wb") as log:
        child = subprocess.Popen(UNSHARE + command, cwd=folder, stdin=subprocess.DEVNULL,
                                 stdout=log, stderr=log, start_new_session=True,
                                 env=os.environ | {"TMPDIR": str(folder / "tmp")})
    try:
        status = child.wait(seconds)
        ending = f"status {status}" if status else ""
    except subprocess.TimeoutExpired:
        ending = f"no end in {seconds} s"
    finally:
        with suppress(ProcessLookupError):
            os.killpg(child.pid, signal.SIGKILL)
        child.wait()
        shutil.rmtree(folder / "tmp")
    if not ending and not (folder / "results.csv").exists():
        ending = "status 0, and no results"
    if ending:
        said = (folder / "log").read_bytes()[-2000:].decode(errors="replace")
        (folder / "failure").write_text("\n".join([ending] + said.splitlines()[-8:]))


def outcome(folder: Path) -> Run:
    if (folder / "failure").exists():
        return Run(None, (folder / "failure").read_text())
    return Run(parse_csv((folder / "results.csv").read_text(errors="replace")))


def emptied(folder: Path) -> Path:
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)
    return folder


def quoted(value: object) -> str:
    return json.dumps(value, ensure_ascii=False)


def script(experiment: Experiment, folder: Path) -> str:
    lines = []
    for component in experiment.components:
        name, file = component.name.replace(".", "_").replace(" ", "_"), component.file
        if not experiment.system:
            if file.is_dir():  # An FMU may write in its own folder.
                file = shutil.copytree(file, folder / "unpacked")
            settings = component.parameters | (MODEL_EXCHANGE if component.exchange else {})
            block = "".join(f" {key} = {quoted(value)};" for key, value in settings.items())
            lines.append(f"model {name} = {quoted(str(file))} {{{block} }}")
        lines += [f"log {name}.{quoted(variable)};" for variable in component.recorded]
    if not experiment.system:
        lines += [f"connect {'.'.join(each.source)} -> {'.'.join(each.target)};"
                  for each in experiment.connections]
    if experiment.inputs:
        (folder / "inputs.csv").write_text(experiment.inputs)
        lines.append(f'model inputs = "inputs.csv" {{ baton.hold = {quoted(experiment.hold)}; }}')
        lines += [f"connect inputs.{quoted(name)} -> m.{quoted(name)};"
                  for name in parse_csv(experiment.inputs).columns]
    return "\n".join(lines) + "\n"


def baton(experiment: Experiment, folder: Path, options: list[str]) -> Run:
    """The folder keeps the script, and a file `command` that runs it again."""
    (emptied(folder) / "case.mabl").write_text(script(experiment, folder))
    command = [os.environ["BATON"], "run", *([str(experiment.system)] if experiment.system else []),
               "case.mabl", "-q", "-o", "results.csv", "--start", repr(experiment.start),
               "--end", repr(experiment.stop), "--step", repr(experiment.step), *options]
    (folder / "command").write_text(shlex.join(UNSHARE + command) + ' "$@"\n')
    execute(command, folder, BATON_SECONDS)
    return outcome(folder)


def fmpy(experiment: Experiment) -> Run:
    """Is run again only if the experiment, its FMUs or the code that runs them has changed."""
    code = [HERE / f"{name}.py" for name in ("peer", "exchange", "clocks", "signals", "experiment")]
    code.append(UPSTREAM / "FMPy/src/fmpy/simulation.py")
    hashes = [digest(file) for file in code + [each.file for each in experiment.components]]
    folder = CACHE / "fmpy" / hashlib.sha256(repr((experiment, hashes)).encode()).hexdigest()[:16]
    if not (folder / "done").exists():
        (emptied(folder) / "experiment").write_bytes(pickle.dumps(experiment))
        execute([sys.executable, str(HERE / "peer.py")], folder, FMPY_SECONDS)
        (folder / "done").touch()
    return outcome(folder)
