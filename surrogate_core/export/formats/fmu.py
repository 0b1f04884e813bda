"""A Functional Mock-up Unit: the C export behind the FMI 2.0 interface in `fmi2.c`."""

import html
import io
import os
import shutil
import subprocess
import sys
import tempfile
import uuid
import zipfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from surrogate_core.export.exported import Exported
from surrogate_core.export.formats.base import File, Format
from surrogate_core.export.formats.c import C
from surrogate_core.export.wording import (
    ORIGIN,
    description_lines,
    has_words,
    identifier,
    printable,
    values_text,
)

_FLAG = "outside_bounds"
_COMPILER_SECONDS = 300
_PLATFORMS = {"win32": ("win", "dll"), "darwin": ("darwin", "dylib")}


@dataclass(frozen=True, kw_only=True)
class Fmu(Format):
    slug = "fmu"
    title = "FMU"
    summary = "FMI 2.0, for Simulink and Modelica tools."
    source = "Functional Mock-up Interface 2.0"
    suffix = ".fmu"
    usage = "Import it as a block, and connect its inputs."
    numbers_choices = True

    def write(self, exported: Exported) -> File:
        name, about = identifier(exported.name), exported.about
        model = C(errors=False).write(exported).content
        guid = f"{{{uuid.uuid5(uuid.NAMESPACE_OID, model.decode())}}}"
        source = model + _interface(name, guid, about)
        files = {
            "modelDescription.xml": _description(exported.name, name, guid, about),
            f"sources/{name}.c": source,
            "documentation/index.html": _documentation(exported),
        }
        binary, note = _binary(name, source)
        content = io.BytesIO()
        with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
            for path, data in (files | binary).items():
                archive.writestr(path, data)
        return File(content.getvalue(), [*about["notes"], note])


def _interface(name: str, guid: str, about: dict[str, Any]) -> bytes:
    count = len(about["inputs"])
    lines = [
        f"#define INPUTS {count}",
        f"#define VALUES {count + len(about['outputs']) + 1}",
        f'#define GUID "{guid}"',
        f"#define PREDICT {name}_predict",
        f"static const double START[] = {{{', '.join(map(_start, about['inputs']))}}};",
    ]
    return (
        "\n".join(["", *lines, "", ""]).encode() + Path(__file__).with_name("fmi2.c").read_bytes()
    )


def _start(variable: dict[str, Any]) -> str:
    """Return an input's value until it is set: what is assumed, or else one within its bounds."""
    if "codes" in variable:
        codes = variable["codes"]
        value = min([0, *codes]) - 1 if variable.get("unchecked") else codes[0]
    else:
        value = variable.get("default", variable.get("low", 0) / 2 + variable.get("high", 0) / 2)
    return repr(int(value) if has_words(variable) else float(value))


def _description(title: str, name: str, guid: str, about: dict[str, Any]) -> bytes:
    inputs, outputs = about["inputs"], about["outputs"]
    head = {"fmiVersion": "2.0", "modelName": printable(title), "guid": guid, "description": ORIGIN}
    head |= {"generationTool": "Surrogate Explorer", "variableNamingConvention": "flat"}
    root = Element("fmiModelDescription", head, numberOfEventIndicators="0")
    shared = {"modelIdentifier": name, "canGetAndSetFMUstate": "true"}
    shared["canNotUseMemoryManagementFunctions"] = "true"
    for kind, further in (
        ("ModelExchange", {"completedIntegratorStepNotNeeded": "true"}),
        ("CoSimulation", {"canHandleVariableCommunicationStepSize": "true"}),
    ):
        sources = SubElement(SubElement(root, kind, shared | further), "SourceFiles")
        SubElement(sources, "File", name=f"{name}.c")
    if units := dict.fromkeys(
        printable(item["unit"]) for item in inputs + outputs if "unit" in item
    ):
        SubElement(root, "UnitDefinitions").extend([Element("Unit", name=unit) for unit in units])
    SubElement(SubElement(root, "LogCategories"), "Category", name="logStatusError")
    SubElement(root, "DefaultExperiment", startTime="0", stopTime="1")
    flag = {"name": _FLAG, "verdict": "1 if the inputs lie outside the bounds, and else 0."}
    everything, listed = [*inputs, *outputs, flag], SubElement(root, "ModelVariables")
    for reference, (item, unique) in enumerate(zip(everything, _names(everything), strict=True)):
        variable = SubElement(listed, "ScalarVariable", name=unique, valueReference=str(reference))
        (_describe_input if reference < len(inputs) else _describe_output)(variable, item)
        if "unit" in item and not has_words(item):
            variable[0].set("unit", printable(item["unit"]))
    structure = SubElement(root, "ModelStructure")
    for part in ("Outputs", "InitialUnknowns"):
        places = range(len(inputs) + 1, len(everything) + 1)
        SubElement(structure, part).extend([Element("Unknown", index=str(at)) for at in places])
    indent(root)
    return tostring(root, "UTF-8", xml_declaration=True)


def _describe_input(variable: Element, item: dict[str, Any]) -> None:
    start = _start(item)
    variable.set("description", printable(values_text(item, coded=True, blank="the start value")))
    variable.set("causality", "input")
    variable.set("variability", "discrete" if has_words(item) else "continuous")
    value = SubElement(variable, "Integer" if has_words(item) else "Real", start=start)
    ends = item.get("codes") or [item[end] for end in ("low", "high") if end in item]
    if not item.get("unchecked") and len(set(ends)) > 1:
        number = int if has_words(item) else float
        value.attrib |= {"min": repr(number(min(ends))), "max": repr(number(max(ends)))}


def _describe_output(variable: Element, item: dict[str, Any]) -> None:
    variable.attrib |= {"description": printable(item["verdict"]), "causality": "output"}
    SubElement(variable, "Real")


def _names(items: list[dict[str, Any]]) -> list[str]:
    """Return the user's names, with escapes for what XML cannot hold, and no two the same."""
    kept, found = {item["name"] for item in items[:-1] if item["name"].isprintable()}, []
    for item in items:
        name = printable(item["name"])
        while name in found or (name in kept and name != item["name"]):
            name += "_"
        found.append(name)
    return found


def _documentation(exported: Exported) -> bytes:
    about = exported.about
    lines = description_lines(about, about["notes"], "{}", "{}", 0, "the start value")
    lines += ["", f"The output {_FLAG} is 1 where a prediction is an extrapolation, and else 0."]
    lines += ["", "Test points, as the inputs and then the outputs:"]
    for given, expected in zip(exported.coded_test_inputs, about["test_outputs"], strict=True):
        lines.append(f"  {given.tolist()} gives {expected}")
    title, text = html.escape(printable(exported.name)), html.escape("\n".join(lines))
    head = f'<!DOCTYPE html>\n<meta charset="utf-8">\n<title>{title}</title>\n'
    return f"{head}<h1>{title}</h1>\n<p>{ORIGIN}</p>\n<pre>{text}</pre>\n".encode()


def _binary(name: str, source: bytes) -> tuple[dict[str, bytes], str]:
    """Return the binary for this system by its path, if one can be made, and a note on it."""
    system, suffix = _PLATFORMS.get(sys.platform, ("linux", "so"))
    platform = f"{system}{64 if sys.maxsize > 2**32 else 32}"
    by_tool = "the importing tool must compile the C source in it"
    candidates = [os.environ["CC"]] if os.environ.get("CC") else ["cc", "gcc", "clang"]
    compiler = next(filter(None, map(shutil.which, candidates)), None)
    if compiler is None:
        return {}, f"No C compiler was found, so the FMU has no binary: {by_tool}."
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "model.c").write_bytes(source)
        command = [compiler, "-std=c99", "-O2", "-shared", "-fPIC", "model.c", "-o", "binary.out"]
        try:
            subprocess.run(
                [*command, "-lm"],
                cwd=folder,
                capture_output=True,
                check=True,
                timeout=_COMPILER_SECONDS,
            )
            files = {
                f"binaries/{platform}/{name}.{suffix}": Path(folder, "binary.out").read_bytes()
            }
        except (OSError, subprocess.SubprocessError):
            return {}, f"{Path(compiler).name} failed, so the FMU has no binary: {by_tool}."
    return files, f"The FMU has a binary for {platform}. On another system, {by_tool}."
