"""Flattens an SSP system for FMPy, whose own reader takes no bindings or transformations."""

import re
from dataclasses import replace
from pathlib import Path
from urllib.parse import unquote, urlparse
from xml.etree.ElementTree import Element, fromstring

from catalogue import describe, is_for_linux, unpacked
from experiment import Component, Connection, Experiment, Value

STEPS = 1000


class CannotRun(Exception):
    """A system that is not one of Linux FMUs."""


def parse(file: Path) -> Element:
    """Drops the tags' prefixes, which some files do not declare."""
    return fromstring(re.sub(rb"(</?)\w+:", rb"\1", file.read_bytes()))


def linear(element: Element) -> tuple[float, float]:
    found = element.find("LinearTransformation")
    given = {} if found is None else found.attrib
    return float(given.get("factor", 1)), float(given.get("offset", 0))


def value_of(parameter: Element) -> Value:
    typed = parameter[0]
    kind, text = typed.tag, typed.attrib["value"]
    if kind == "Boolean":
        return text in ("true", "1")
    return text if kind in ("String", "Enumeration") else float(text)


class Flattener:
    """Names are paths with dots, such as `inner.motor.speed`."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.components: dict[str, Component] = {}
        self.values: dict[str, Value] = {}
        self.links: dict[str, Connection] = {}

    def content(self, element: Element) -> Element:
        source = element.get("source")
        return parse(self.folder / unquote(source)) if source else element

    def bind(self, element: Element, path: str) -> None:
        for binding in element.findall("ParameterBindings/ParameterBinding"):
            mapping = binding.find("ParameterMapping")
            entries = [] if mapping is None else self.content(mapping).findall(".//MappingEntry")
            for parameter in self.content(binding).findall(".//Parameter"):
                name = binding.get("prefix", "") + parameter.attrib["name"]
                value = value_of(parameter)
                mapped = [entry for entry in entries if entry.get("source") == name]
                for entry in mapped:
                    factor, offset = linear(entry)
                    self.values[path + entry.attrib["target"]] = (
                        value * factor + offset if isinstance(value, float) else value)
                if not mapped:
                    self.values[path + name] = value

    def add_component(self, element: Element, name: str) -> None:
        source = element.attrib["source"]
        if scheme := urlparse(source).scheme:
            raise CannotRun(f"its FMUs are on a {scheme} server")
        file = (self.folder / unquote(source)).resolve()
        if not file.exists():
            raise CannotRun(f"{file.name} is missing")
        if not is_for_linux(file):
            raise CannotRun(f"{file.name} has no Linux library")
        model = describe(file)
        exchange = element.get("implementation") == "ModelExchange" or not model.coSimulation
        outputs = [v.name for v in model.modelVariables if v.causality == "output"]
        self.components[name] = Component(name, file, exchange, outputs)
        self.bind(element, name + ".")

    def add_system(self, system: Element, path: str) -> None:
        for element in system.findall("Elements/System"):
            self.add_system(element, f"{path}{element.attrib['name']}.")
        for element in system.findall("Elements/Component"):
            self.add_component(element, path + element.attrib["name"])
        self.bind(system, path)
        for element in system.findall("Connections/Connection"):
            ends = [((path + element.get(end + "Element", "")).rstrip("."),
                     element.attrib[end + "Connector"]) for end in ("start", "end")]
            if not gives(system, element):
                ends.reverse()
            self.links[join(ends[1])] = Connection(ends[0], ends[1], *linear(element))

    def connections(self) -> list[Connection]:
        """Follows each link into a component back to a component, or to a bound value."""
        found = []
        for link in self.links.values():
            if link.target[0] not in self.components:
                continue
            while link.source[0] not in self.components and join(link.source) in self.links:
                before = self.links[join(link.source)]
                link = replace(link, source=before.source, factor=link.factor * before.factor,
                               offset=link.factor * before.offset + link.offset)
            if link.source[0] in self.components:
                found.append(link)
            elif (value := self.values.get(join(link.source))) is not None:
                self.values[join(link.target)] = (
                    value * link.factor + link.offset if isinstance(value, float) else value)
        return found


def join(port: tuple[str, str]) -> str:
    return ".".join(port).lstrip(".")


def gives(system: Element, connection: Element) -> bool:
    """Whether the value flows from the start, which SSP leaves to the connectors' kinds."""
    owner = connection.get("startElement")
    element = system.find(f"Elements/*[@name='{owner}']") if owner else system
    kinds = {each.get("name"): each.get("kind")
             for each in ([] if element is None else element.findall("Connectors/*"))}
    is_inward = kinds.get(connection.get("startConnector")) in ("input", "parameter")
    return is_inward != bool(owner)


def read(file: Path) -> Experiment:
    ssd = unpacked(file) / "SystemStructure.ssd" if file.suffix == ".ssp" else file
    root = parse(ssd)
    if root.find(".//Component") is None:
        raise CannotRun("it has no components")
    flat = Flattener(ssd.parent)
    for system in root.findall("System"):
        flat.add_system(system, "")
    connections = flat.connections()
    for component in flat.components.values():
        component.parameters = {
            v.name: flat.values[name] for v in describe(component.file).modelVariables
            if (name := f"{component.name}.{v.name}") in flat.values}

    def stated(element: str, attribute: str) -> float | None:
        found = root.find(f".//{element}[@{attribute}]")
        return None if found is None else float(found.attrib[attribute])

    start = stated("DefaultExperiment", "startTime") or 0
    stop = stated("DefaultExperiment", "stopTime")
    step = (stated("FixedStepAlgorithm", "baseStepSize") or stated("FixedStepMaster", "stepSize")
            or 0.001)
    steps = round((stop - start) / step) if stop else STEPS
    return Experiment(list(flat.components.values()), start, step, steps, connections, system=file)
