"""The models that every format is tested on, with what the live model predicts for each."""

from dataclasses import dataclass
from functools import cache
from typing import Any
from unittest.mock import patch

import numpy as np
from scipy import stats

import surrogate_core as sc
from surrogate_core.export.coded import coded_rows
from surrogate_core.export.exported import Exported
from surrogate_core.export.sources import source_of
from surrogate_core.export.variables import trial_rows
from surrogate_core.numerics.bases.forms import Form
from surrogate_core.numerics.bases.kernels import FAMILIES, Kernel
from surrogate_core.numerics.bases.radial import FIXED_BASES, PARAMETRIC_BASES
from surrogate_core.numerics.likelihood.values import Covariance
from surrogate_core.problem.encoding import Encoding
from surrogate_core.problem.expressions import _REDUCING, _UNARY, quote_name
from surrogate_core.surrogates import SURROGATES
from surrogate_core.surrogates.fit import Fit
from surrogate_core.surrogates.kriging import sparse
from surrogate_core.surrogates.kriging.predictor import KrigingPredictor
from surrogate_core.surrogates.kriging.trends import constant_trend
from surrogate_core.surrogates.sample import Sample
from surrogate_core.surrogates.transforms import Transform

MIXED = Encoding(
    sc.Problem(
        [
            sc.Real("rate", 1e-3, 10, log=True),
            sc.Category("alloy", ["steel", "tin", "zinc"]),
            sc.Real("width", -2, 5),
        ],
        outputs=["y"],
    )
)
HOSTILE = [
    "a \"quoted\" 'name' */ int x; /* ??/",
    "two\nlines\r\t%{ \\",
    "=cmd|' /C calc'!A0",
    "σ [µm] 力 @ § {0} <b>&",
    "end",
    "a b",
    "a-b",
    "two\\nlines\\r\\t%{ \\",
]
HOSTILE_CHOICES = ["=1+1", "a*", "A*", "it's\n*/", 7]


@dataclass
class Case:
    """`rows` are designs in the user's values. The last lies outside the bounds."""

    exported: Exported
    rows: list[list[Any]]
    means: np.ndarray
    stds: np.ndarray

    @property
    def coded(self):
        return coded_rows(self.exported.variables, self.rows)

    @property
    def flags(self):
        return [0] * (len(self.rows) - 1) + [1]

    def check_means(self, found):
        spreads = np.nan_to_num(self.means[:-1]).std(axis=0) + 1e-9
        gaps = np.reshape(found, self.means.shape) - self.means
        assert (np.isnan(gaps) == np.isnan(self.means)).all()
        assert np.nan_to_num(abs(gaps) / spreads).max() < 1e-6

    def check_stds(self, found):
        found = np.reshape(found, self.stds.shape)
        assert (np.isnan(found) == np.isnan(self.stds)).all()
        # A variance is a small difference of large numbers, so it keeps fewer digits.
        slack = 1e-4 * self.stds + 1e-5 * np.nan_to_num(self.means[:-1]).std(axis=0) + 1e-12
        assert not (abs(found - self.stds) > slack).any()


def response(X):
    return 3 + np.sin(4 * X[:, 0]) * (1 + X[:, 1]) + X[:, 2] / 2 + X[:, -1] ** 2


def slopes(X):
    found = np.full(X.shape, np.nan)
    found[:, 0], found[:, -1] = 4 * np.cos(4 * X[:, 0]) * (1 + X[:, 1]), 2 * X[:, -1]
    return found


def mixed_points(count, seed=0):
    return MIXED.spread(np.random.default_rng(seed).random((count, 3)))


def family(slug, scale=None, **settings):
    surrogate, X = sc.surrogate(slug, **settings), mixed_points(24)
    bends = np.full((24, 5, 5), np.nan)
    bends[:, 0, 0], bends[:, 0, -1] = -16 * np.sin(4 * X[:, 0]) * (1 + X[:, 1]), 0.0
    cheap = mixed_points(30, seed=1)
    sample = Sample.of(
        X,
        response(X),
        slopes(X) if surrogate.uses_gradients else None,
        bends if surrogate.uses_hessians else None,
        (Sample.of(cheap, 0.8 * response(cheap) + cheap[:, 0]),) * surrogate.uses_cheaper,
    )
    return sc.Model.of(surrogate.fit_sample(sample, None, scale), MIXED, "y")


def solved(solve, kernel, count=24):
    X = mixed_points(count)
    predictor = solve(Sample.of(X, response(X)), Covariance(kernel, 1e-6), constant_trend)
    return sc.Model.of(Fit(predictor, Transform(), None), MIXED, "y")


def in_cells():
    with patch.multiple(sparse, _MOST_INDUCING=8, _MOST_IN_CELL=15):
        return solved(sparse.SparsePredictor.solve, Kernel("matern52", np.ones(5)), 50)


def with_form():
    rng = np.random.default_rng(0)
    sizes = {"theta": 5, "direction_theta": 1, "directions": (1, 5), "sharpness": 6, "focus": 6}
    sizes |= {"shares": 6, "detail_theta": 5, "detail_share": 1}
    form = Form("matern52", **{name: rng.uniform(0.2, 0.9, size) for name, size in sizes.items()})
    return solved(KrigingPredictor.solve, form)


def nearly_additive():
    """Tiny shares give weights of about 1e9, whose rounding would show."""
    X, form = mixed_points(24), Form("gaussian", np.full(5, 2.0), shares=np.full(5, 1e-9))
    predictor = KrigingPredictor.solve(Sample.of(X, np.sin(4 * X).sum(axis=1)), Covariance(form))
    return sc.Model.of(Fit(predictor, Transform(), None), MIXED, "y")


def study_of(problem, results, count, recorded=lambda index, rng: {}, surrogate=None):
    study, rng = (
        sc.Study(problem, strategy=sc.Strategy(surrogate=surrogate)),
        np.random.default_rng(0),
    )
    encoding = Encoding(problem)
    designs = encoding.decode(encoding.spread(rng.random((count, len(encoding.varied)))))
    with study.change("Add the runs"):
        for index, design in enumerate(designs):
            design |= recorded(index, rng)
            study.add(design, results(design))
    return study


# With θ and the noise held, the fits that measure a study's accuracy are quick.
QUICK = sc.Kriging(theta=[0.7], noise=1e-4, kernel="matern52")


def lab():
    """Every kind of input, with a ranged, a widely spread and a computed output."""
    inputs = [
        sc.Real("rate", 0.01, 1, log=True),
        sc.Category("layout", ["plain", "slotted", "split"]),
        sc.Real("flap", 1, 30, log=True, when="layout != 'plain' and ribs >= 3"),
        sc.Integer("ribs", 2, 6),
        sc.Category("hinge", ["pin", "tape"], when="flap > 5 or density == 2.7"),
        sc.Category("plies", [2, 5, 7]),
        sc.Descriptor("density", "layout", {"plain": 7.8, "slotted": 2.7, "split": 4.5}),
        sc.Fixed("g", 9.81),
        sc.Fixed("mesh", "fine"),
        sc.Measured("humidity"),
        sc.Block("day"),
    ]
    problem = sc.Problem(
        inputs,
        outputs=[sc.Output("share", 0, 6), "wear", sc.Output("index", high=60)],
        computed={"index": "share * density * plies / g + humidity / 2 + flap + log(wear)"},
        units={"rate": "1/s", "wear": "µm"},
    )

    def results(x):
        shift = x["humidity"] / 40 + (x["day"] == "Mon") + (x["mesh"] != "fine")
        flap = np.log(x["flap"] or 1)
        share = min(6, x["rate"] + flap + (x["hinge"] == "pin") + shift)
        return {"share": share, "wear": np.exp(x["ribs"] + shift)}

    def recorded(index, rng):
        mesh = "coarse" if index % 4 == 0 else "fine"
        return {"humidity": rng.uniform(20, 70), "day": ["Mon", "Tue", 3][index % 3], "mesh": mesh}

    return study_of(problem, results, 24, recorded, QUICK)


def censored():
    study = sc.Study(sc.Problem([sc.Real("load", 0, 1)], outputs=["life"]))
    for load in np.linspace(0, 1, 9):
        life = 10 - 8 * load + np.sin(9 * load)
        study.add(
            {"load": load}, {"life": min(life, 9)}, censored={"life": ">="} if life > 9 else {}
        )
    return study


def hostile():
    first, second, third, *outputs = HOSTILE
    inputs = [sc.Real(first, 0, 1), sc.Category(second, HOSTILE_CHOICES), sc.Real(third, 1, 2)]
    inputs.append(sc.Real(outputs.pop(), 0, 1))
    problem = sc.Problem(
        inputs,
        outputs=outputs,
        computed={"outside_bounds": f"{quote_name(first)} * {quote_name(outputs[0])}"},
        units={first: "*/ \"'\n", outputs[0]: "=1+1"},
    )

    def results(x):
        shift = HOSTILE_CHOICES.index(x[second])
        return {name: x[first] * (j + shift) + x[third] for j, name in enumerate(outputs)}

    return study_of(problem, results, 12, surrogate=sc.surrogate("polynomial", order=1))


def formulas():
    texts = [f"{name}(x - y / 9)" for name in _UNARY] + [f"{name}(x, 0.4, y)" for name in _REDUCING]
    texts += ["-x ^ 2 - (y - (x - 2)) / (3 * y) + (+pi) * -2 ^ -x", "(x - 0.5) ^ 1.5", "2 + 3"]
    texts += ["max(sqrt(x - 0.5), 0)", "floor(-9 * x) + ceil(-9 * x)"]
    computed = {f"f{index}": text for index, text in enumerate(texts)}
    problem = sc.Problem([sc.Real("x", 0.3, 0.9)], computed=computed, outputs=["y"])
    return study_of(problem, lambda x: {"y": 1 + x["x"] ** 2}, 5, surrogate=QUICK)


def scattered():
    inputs = [
        sc.Real("width", 1, 5, scatter=stats.norm(0, 0.3)),
        sc.Uncertain("load", stats.norm(9, 1)),
    ]
    problem = sc.Problem(inputs, [sc.Minimize("usual")], computed={"usual": "mean(sag)"})
    return study_of(problem, lambda x: {"sag": x["load"] - x["width"] ** 2}, 8, surrogate=QUICK)


def curved():
    problem = sc.Problem(
        [sc.Real("k", 1, 3)],
        outputs=[sc.Curve("force", along="time")],
        computed={"peak": "max(force)", "ratio": "at(force, 0.5) / peak"},
    )
    times = np.linspace(0, 1, 9)
    return study_of(
        problem, lambda x: {"force": (times, np.sin(x["k"] * times))}, 6, surrogate=QUICK
    )


def nearly_singular():
    X = np.random.default_rng(0).random((150, 2))
    return sc.Kriging(kernel="gaussian", noise=0.0).fit(X, 2 + X[:, 0] ** 2 + X[:, 0] * X[:, 1])


def _family(slug, scale=None, **settings):
    return lambda: family(slug, scale, **settings)


_SCALES = ["log", "reciprocal", "asinh", "upper-tail", "lower-tail", "saturating"]
_HELD = {"theta": [0.7], "noise": 1e-6}
BUILDERS = {
    **{slug: _family(slug) for slug in SURROGATES.slugs},
    # Each kernel comes with one of the output's scales.
    **{
        f"{kernel}-{scale}": _family(
            "kriging",
            Transform(scale, 4.0, 0.7, reach=1.5, low=2.5, high=5.0),
            kernel=kernel,
            **_HELD,
        )
        for kernel, scale in zip(2 * FAMILIES, _SCALES, strict=False)
    },
    **{f"rbf-{basis}": _family("rbf", basis=basis) for basis in FIXED_BASES + PARAMETRIC_BASES},
    "warp": _family("kriging", kernel="matern52", warp=True),
    "form": with_form,
    "cells": in_cells,
    "nearly-singular": nearly_singular,
    "one-run": lambda: sc.Kriging().fit([[1.0, 2.0]], [3.0]),
    "lab": lab,
    "censored": censored,
    "hostile": hostile,
    "formulas": formulas,
    "scattered": scattered,
    "curved": curved,
}
NAMES = [name.replace("-", "_") for name in BUILDERS]


@cache
def case(name):
    """Return a case. What is expected comes from the public `predict`, at designs of its own."""
    built = dict(zip(NAMES, BUILDERS.values(), strict=True))[name]()
    exported = Exported(source_of(built), name)
    # The export checks itself at the first of these designs.
    rows = trial_rows(exported.source, exported.variables, 44)[-12:]
    first = exported.variables[0]
    rows[-1][0] = first["high"] + 0.05 * (first["high"] - first["low"])
    for j, variable in enumerate(exported.variables):
        if variable.get("optional"):
            rows[0][j] = None
    if isinstance(built, sc.Model):
        found = [built.predict(rows)]
    else:
        designs = [dict(zip(built.problem.input_names, row, strict=True)) for row in rows]
        found = [built.predict(output, designs) for output in exported.outputs]
    means = np.column_stack([each.mean for each in found])
    has_errors = name != "cells"
    stds = [e.std if e.std is not None and has_errors else np.nan * e.mean for e in found]
    return Case(exported, rows, means, np.column_stack(stds))
