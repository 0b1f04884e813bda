"""Checks of the names by which inputs and formulas refer to other columns."""

from collections import Counter
from collections.abc import Collection, Sequence
from graphlib import CycleError, TopologicalSorter

from surrogate_core.base.errors import InputError, nearest_name, unknown_name
from surrogate_core.problem.curves.features import Feature
from surrogate_core.problem.expressions import Expression
from surrogate_core.problem.inputs import Input


def check_dependencies(items: Sequence[Input]) -> None:
    """Raise an error unless each input depends only on others that are known before a run."""
    inputs = {item.name: item for item in items}
    for item in items:
        for name in item.references():
            if name not in inputs:
                error = unknown_name("input", name, inputs)
                raise InputError(f"{item.name!r} depends on another input. {error}")
            if inputs[name].is_recorded:
                raise InputError(
                    f"{item.name!r} cannot depend on {name!r}, which is known only after a run."
                )
        item.check_among(inputs)
    try:
        TopologicalSorter({item.name: item.references() for item in items}).prepare()
    except CycleError as error:
        circle = " → ".join(error.args[1])
        raise InputError(f"These inputs depend on each other: {circle}.") from None


def check_formula_names(
    formula: Expression | Feature,
    items: Sequence[Input],
    declared: Sequence[str],
    features: Collection[str],
) -> None:
    """Raise an error if a formula uses an input that holds text, or a name that looks misspelt."""
    inputs = {item.name: item for item in items}
    among_inputs = any(name in inputs for name in formula.names)
    for name in formula.names:
        if name in inputs:
            if inputs[name].holds_text:
                raise text_in_formula(name)
        elif name not in (*declared, *features):
            meant = nearest_name(name, declared, cutoff=0.74)
            if meant and looks_misspelt(name, meant, among_inputs):
                raise InputError(
                    f"{formula.text!r} names {name!r}, which is no input or objective. "
                    f"Did you mean {meant!r}? If it is another output, list it in `outputs`."
                )


def text_in_formula(name: str) -> InputError:
    return InputError(
        f"{name!r} holds text, so no limit or formula can use it. "
        "To search only some of its choices, list just those."
    )


def looks_misspelt(name: str, meant: str, among_inputs: bool = False) -> bool:
    """Whether letters are swapped, doubled or missing; beside other inputs, also if one is wrong.

    Any new name in a limit is an output, so this is strict: `weight` beside `height` is no slip.
    """
    name, meant = name.casefold(), meant.casefold()
    slips = [
        *(Counter(name) - Counter(meant)).elements(),
        *(Counter(meant) - Counter(name)).elements(),
    ]
    return (
        name[0] == meant[0]
        and max(len(name), len(meant)) >= 4
        and len(slips) <= 1 + among_inputs
        and all(map(str.isalpha, slips))
        and list(filter(str.isdigit, name)) == list(filter(str.isdigit, meant))
    )
