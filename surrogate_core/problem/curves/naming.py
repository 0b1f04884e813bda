"""A problem's formulas and limits, with each feature of a curve named as an output of its own."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass

from surrogate_core.base.errors import InputError
from surrogate_core.problem.curves.calls import FeatureReader
from surrogate_core.problem.curves.output import Curve


@dataclass(frozen=True)
class NamedFeatures:
    """The result of reading a problem's texts.

    formulas: those that are more than one feature, with a column in place of each feature.
    limits: each as it is shown and as it is parsed. A corridor gives two.
    order: the features and the formulas, each after all that it uses.
    """

    reader: FeatureReader
    formulas: dict[str, str]
    limits: list[tuple[str, str]]
    order: list[str]

    @classmethod
    def of(
        cls,
        curves: Mapping[str, Curve],
        outputs: Iterable[str],
        computed: Mapping[str, str],
        limits: Sequence[str],
        quoted: Callable[[str], str],
    ) -> "NamedFeatures":
        """An objective or an output whose name is a feature, such as "max(force)", is that one."""
        reader, formulas = FeatureReader(curves), {}
        order: dict[str, None] = {}
        named = [name for name in outputs if name not in computed and reader.is_feature(name)]
        for name, text in computed.items():
            if not reader.define(name, text if text in named else quoted(text)):
                formulas[name] = reader.rewritten(quoted(text))
            order |= dict.fromkeys([*reader.features, name])
        for name in named:
            if not reader.define(name, name) and name not in reader.features:
                formulas[name] = reader.rewritten(name)
        parts = [part for text in limits for part in reader.limits(quoted(text))]
        read = [(part, reader.rewritten(part)) for part in parts]
        # A formula may use an objective that is a feature, by its name.
        early = [name for name in named if name in reader.features and name not in order]
        return cls(
            reader, formulas, read, [*dict.fromkeys([*early, *order, *reader.features, *named])]
        )


def check_curves(
    curves: Mapping[str, Curve], objectives: Iterable[str], taken: Iterable[str]
) -> None:
    """Refuse a curve as an objective, and a curve along something that has another role."""
    for name in objectives:
        if name in curves:
            raise curves[name].not_a_number()
    names = set(taken)
    for curve in curves.values():
        if curve.along in names:
            raise InputError(
                f"The curve {curve.name!r} runs along {curve.along!r}, which is also an input or "
                "an output. Rename one of them."
            )
