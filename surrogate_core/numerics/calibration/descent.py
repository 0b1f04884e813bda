"""Many least-squares problems in the unit cube, solved at once.

This is Levenberg–Marquardt. Each step is corrected for the curvature that it met, which follows a
bent valley in far fewer steps (Transtrum and Sethna 2012).
"""

from collections.abc import Callable

import numpy as np

from surrogate_core.numerics import Array

_CORRECTIONS = 4
# (points, the problems' numbers, whether slopes are wanted) → residuals (s, m), slopes (s, k, m).
Residuals = Callable[[Array, Array, bool], tuple[Array, Array]]


def descend(
    function: Residuals, starts: Array, free: Array, iterations: int, tolerance: float
) -> tuple[Array, Array]:
    """Return each problem's solution and sum of squares, moving only where `free` (s, k) or (k,).

    A problem is solved once a step promises less than `tolerance` times its mean square.
    """
    points, rows = starts.clip(0, 1), np.arange(len(starts))
    free = np.broadcast_to(free, points.shape)
    costs, damping = np.empty(len(points)), np.zeros(len(points))
    for _ in range(iterations):
        here = points[rows]
        residuals, slopes = function(here, rows, True)
        costs[rows] = (residuals**2).sum(axis=1)
        curvature = slopes @ slopes.transpose(0, 2, 1)
        floor = 1e-14 * np.einsum("sii->si", curvature) + 1e-200
        damped = curvature + (damping[rows, None] + floor)[:, :, None] * np.eye(here.shape[1])
        step, moving = _bounded_step(damped, _times(slopes, residuals), here, free[rows])
        expected = residuals + _times(slopes.transpose(0, 2, 1), step)
        promised = costs[rows] - (expected**2).sum(axis=1)
        trial, bent, length = here + step, here + step, (step**2).sum(axis=1) + 1e-100
        met = function(bent, rows, False)[0]
        gain = costs[rows] - (met**2).sum(axis=1)
        for _ in range(_CORRECTIONS):
            if (gain > promised / 2).all():
                break
            # Only directions steeper than the slopes' change over the step are corrected.
            change = ((met - expected) ** 2).sum(axis=1) / length
            stiff = damped + (change + 1e-200)[:, None, None] * np.eye(here.shape[1])
            bent = (bent - _solved(stiff, _times(slopes, met - expected), moving)).clip(0, 1)
            met = function(bent, rows, False)[0]
            latest = costs[rows] - (met**2).sum(axis=1)
            trial, gain = np.where((latest > gain)[:, None], bent, trial), np.maximum(latest, gain)
        improved = gain > 0
        points[rows[improved]] = trial[improved].clip(0, 1)
        costs[rows] -= gain.clip(min=0)
        # This much damping about halves the step that was just tried.
        halving = np.maximum(promised / length, 3 * damping[rows])
        went_well = improved & (gain > promised / 4)
        is_small = abs(promised) < tolerance * costs[rows] / residuals.shape[1]
        # A step that is small only because it is damped is no sign of a solution.
        is_restrained = went_well & (damping[rows] * length > promised / 10)
        damping[rows] = np.where(
            went_well, damping[rows] / 6, np.maximum(halving, floor.max(axis=1))
        )
        rows = rows[(~is_small | is_restrained) & (length > 1e-22)]
        if not len(rows):
            break
    return points, costs


def _bounded_step(matrix: Array, gradient: Array, here: Array, free: Array) -> tuple[Array, Array]:
    """Return the step, with inputs that would leave the cube held at its faces, and who moves."""
    moving = free & ~(((here <= 0) & (gradient > 0)) | ((here >= 1) & (gradient < 0)))
    held = np.zeros_like(here)
    for _ in range(3):
        step = held - _solved(matrix, gradient + _times(matrix, held), moving)
        inside = (here + step).clip(0, 1) - here
        with np.errstate(all="ignore"):
            reach = np.where(moving & (abs(inside - step) > 1e-15), inside / step, 1.0)
        first = (reach < 1) & (reach == reach.min(axis=1, keepdims=True))
        if not first.any():
            break
        held, moving = np.where(first, inside, held), moving & ~first
    return inside, moving


def _solved(matrix: Array, vectors: Array, moving: Array) -> Array:
    both = moving[:, :, None] & moving[:, None, :]
    masked = np.where(both, matrix, np.eye(moving.shape[1]))
    return np.linalg.solve(masked, (vectors * moving)[:, :, None])[:, :, 0]


def _times(matrices: Array, vectors: Array) -> Array:
    return (matrices @ vectors[:, :, None])[:, :, 0]
