"""Results as columns by name, and the files that they come in."""

import csv
import io
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

Reals = NDArray[np.float64]
Column = Reals | list[str]


@dataclass
class Signals:
    time: Reals
    columns: dict[str, Column]

    def renamed(self, prefix: str) -> "Signals":
        return Signals(self.time, {prefix + name: c for name, c in self.columns.items()})


def parse_column(cells: list[str]) -> Column:
    truth = {"true": "1", "false": "0"}
    try:
        return np.array([float(truth.get(cell, cell)) for cell in cells])
    except ValueError:
        return cells


def parse_csv(text: str) -> Signals:
    """The first column is the time. Cells such as `1 2 3` are an array's elements."""
    header, *rows = (row for row in csv.reader(io.StringIO(text)) if row)
    columns: dict[str, Column] = {}
    for index, name in enumerate(header[1:], 1):
        cells = [row[index] for row in rows]
        columns[name] = parse_column(cells)
        if isinstance(columns[name], list):
            elements = [parse_column(list(each)) for each in zip(*map(str.split, cells))]
            if elements and not any(isinstance(each, list) for each in elements):
                del columns[name]
                columns |= {f"{name}[{k}]": each for k, each in enumerate(elements, 1)}
    return Signals(np.array([float(row[0]) for row in rows]), columns)


def read_mat(file: Path, prefix: str) -> Signals:
    """The trajectories in a result of OMSimulator whose names have this prefix, without it."""
    from scipy.io import loadmat

    matrices = loadmat(file, chars_as_strings=False)
    names = ("".join(letters).strip("\0 ") for letters in matrices["name"].T)
    data = matrices["data_2"]
    return Signals(data[0], {
        name.removeprefix(prefix): data[row - 1]
        for name, (matrix, row) in zip(names, matrices["dataInfo"][:2].T) if matrix == 2})


def sample(time: Reals, values: Reals, at: Reals, hold: bool = False) -> Reals:
    """Of two rows with one time the last holds, and beyond the ends their values stand."""
    if hold:
        return np.take(values, np.maximum(np.searchsorted(time, at, "right") - 1, 0))
    return np.asarray(np.interp(at, time, values))
