"""Finds the distinct FMUs that have a Linux library, and the SSP systems."""

import functools
import hashlib
import io
import os
import re
import zipfile
from collections.abc import Iterator
from contextlib import redirect_stdout
from pathlib import Path
from typing import Any

with redirect_stdout(io.StringIO()):  # It says that its native logger has not been built.
    import fmpy as fmpy

UPSTREAM = Path(os.environ["BATON_UPSTREAM"])
CACHE = Path(os.environ["BATON_BUILD"], "compare")
LIBRARY = re.compile(r"binaries/(linux64|x86_64-linux)/[^/]+\.so")


def files_of(folder: Path) -> list[Path]:
    return sorted(file for file in folder.rglob("*") if file.is_file())


@functools.cache
def digest(path: Path) -> str:
    total = hashlib.sha256()
    for file in files_of(path) if path.is_dir() else [path]:
        total.update(bytes(file.relative_to(path)) + file.read_bytes())
    return total.hexdigest()


def is_for_linux(fmu: Path) -> bool:
    if fmu.is_dir():
        names = [str(file.relative_to(fmu)) for file in files_of(fmu)]
    elif zipfile.is_zipfile(fmu):
        with zipfile.ZipFile(fmu) as archive:
            names = archive.namelist()
    else:
        return False
    return any(LIBRARY.fullmatch(name.replace("\\", "/")) for name in names)


@functools.cache
def describe(fmu: Path) -> Any:
    return fmpy.read_model_description(fmu, validate=False)


def unpacked(package: Path) -> Path:
    folder = CACHE / "packages" / digest(package)
    with zipfile.ZipFile(package) as archive:
        archive.extractall(folder)
    return folder


def walk(top: Path, label: Path) -> Iterator[tuple[str, Path]]:
    for path in sorted(top.iterdir()):
        name = label / path.name
        if path.is_dir() and not (path / "modelDescription.xml").exists():
            if path.name != ".git" and not path.is_symlink():
                yield from walk(path, name)
        elif path.is_dir() or path.suffix in (".fmu", ".ssd", ".ssp"):
            yield str(name), path
            if path.suffix == ".ssp":
                yield from (each for each in walk(unpacked(path), name) if each[1].suffix != ".ssd")


def find() -> Iterator[tuple[str, Path]]:
    """Each one's name and place. Of an FMU's copies, the first in the order of names is kept."""
    seen = set()
    for name, path in walk(UPSTREAM, Path()):
        if path.suffix in (".ssd", ".ssp"):
            yield name, path
        elif is_for_linux(path) and digest(path) not in seen:
            seen.add(digest(path))
            yield name, path
