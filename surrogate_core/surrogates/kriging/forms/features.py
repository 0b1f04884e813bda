"""The features that a form can add to plain Kriging, and where the tuning of each one starts."""

from dataclasses import fields, replace
from typing import Any

import numpy as np

from surrogate_core.numerics import Array
from surrogate_core.numerics.bases.forms import Form
from surrogate_core.numerics.likelihood.values import Covariance

# Each feature, with a field that a form has only with it, and the feature in words.
FEATURES = {
    "separate": ("shares", "separate effects of the inputs"),
    "direction": ("directions", "an oblique direction"),
    "warp": ("focus", "length scales that vary along each input"),
    "detail": ("detail_theta", "fine detail on top of a smooth shape"),
}
_FIRST_SHARE, _FIRST_SHARPNESS = 0.5, 1.5


def features_of(form: Form) -> list[str]:
    return [name for name, (field, _) in FEATURES.items() if getattr(form, field) is not None]


def with_feature(covariance: Covariance, feature: str, X: Array, slopes: Array) -> Covariance:
    """Return a first guess. `slopes` (n, k) are a fitted model's gradients at the runs `X`."""
    form: Any = covariance.kernel
    columns, theta = len(form.axes), form.theta
    if feature == "warp":
        form = replace(form, sharpness=np.full(columns, _FIRST_SHARPNESS), focus=np.zeros(columns))
    elif feature == "separate":
        # An input may have had a small θ only because its effect is small, which a share now says.
        theta = 1.5 * np.sqrt(theta * np.maximum(theta, 1))
        form = replace(form, theta=theta, shares=np.full(columns, _FIRST_SHARE))
    elif feature == "direction":
        # The response changes most along the leading axis of its gradients (Constantine 2015).
        form = replace(
            form,
            theta=theta / 3,
            direction_theta=np.array([max(theta.max(), 0.3)]),
            directions=np.linalg.eigh(slopes.T @ slopes)[1][:, -1:].T,
            sharpness=_extended(form.sharpness, _FIRST_SHARPNESS),
            focus=_extended(form.focus, 0.0),
            shares=_extended(form.shares, _FIRST_SHARE),
        )
    else:
        # Detail takes the place of any noise, and starts at about the spacing of the runs.
        share = np.clip(covariance.noise, 1e-6, 0.3) if covariance.noise > 1e-9 else 0.03
        fine = np.full(len(theta), 2 * len(X) ** (2 / len(theta)) / len(theta) ** 0.5)
        theta = theta if covariance.noise > 1e-9 else theta / 3
        form = replace(form, theta=theta, detail_theta=fine, detail_share=np.array([share]))
        return replace(covariance, kernel=form, noise=min(covariance.noise, 1e-12))
    return replace(covariance, kernel=form, noise=covariance.noise and max(covariance.noise, 1e-10))


def to_json(covariance: Covariance) -> dict[str, Any]:
    values = {item.name: getattr(covariance.kernel, item.name) for item in fields(Form)}
    found = {name: np.asarray(x).tolist() for name, x in values.items() if x is not None}
    return {"kernel": found, "noise": covariance.noise, "repeat_noise": covariance.repeat_noise}


def from_json(stored: dict[str, Any]) -> Covariance:
    values = {name: np.array(x) for name, x in stored["kernel"].items() if name != "family"}
    form: Any = Form(stored["kernel"]["family"], **values)
    return Covariance(form, stored["noise"], stored["repeat_noise"])


def _extended(values: Array | None, last: float) -> Array | None:
    return None if values is None else np.append(values, last)
