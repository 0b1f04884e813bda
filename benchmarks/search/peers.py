"""The peers' searches, at their defaults. Run by the peers' own Python, which fills the cache."""

import logging
import sys
import warnings

import numpy as np

from benchmarks.search.cache import fill
from benchmarks.search.cases import FAILING, HELD_OUT, SUITE, Task


def optuna_search(task: Task) -> None:
    """Optuna has no pools, so there each proposal goes to the nearest unused row."""
    import optuna

    optuna.logging.set_verbosity(optuna.logging.ERROR)
    unused = None if task.pool is None else list(task.pool)

    def objective(trial: optuna.Trial) -> float:
        x = [trial.suggest_float(f"x{j}", 0, 1) for j in range(task.reals)]
        x += [trial.suggest_int(f"i{j}", 0, n - 1) for j, n in enumerate(task.integers)]
        x += [trial.suggest_categorical(f"c{j}", range(n)) for j, n in enumerate(task.categories)]
        point = np.array(x, dtype=float)
        if unused is not None:
            point = unused.pop(np.linalg.norm(np.array(unused) - point, axis=1).argmin())
        value, excess = task.run(point)
        trial.set_user_attr("excess", [excess])
        return value

    limits = (lambda trial: trial.user_attrs["excess"]) if task.limit else None
    sampler = optuna.samplers.GPSampler(seed=task.seed, constraints_func=limits)
    optuna.create_study(sampler=sampler).optimize(objective, n_trials=task.budget)


def egobox_search(task: Task) -> None:
    import egobox

    specs = [egobox.XSpec(egobox.XType.FLOAT, [0, 1]) for _ in range(task.reals)]
    specs += [egobox.XSpec(egobox.XType.INT, [0, n - 1]) for n in task.integers]
    specs += [egobox.XSpec(egobox.XType.ENUM, [n]) for n in task.categories]
    limits = int(task.limit is not None)
    egobox.Egor(specs, n_cstr=limits).minimize(
        lambda X: np.array([task.run(x)[: 1 + limits] for x in X]),
        max_iters=task.budget - max(len(specs) + 1, 5),
        seed=task.seed,
    )


def botorch_search(task: Task) -> None:
    import torch
    from botorch.acquisition import analytic
    from botorch.fit import fit_gpytorch_mll
    from botorch.models import SingleTaskGP
    from botorch.optim import optimize_acqf
    from gpytorch.mlls import ExactMarginalLogLikelihood

    torch.manual_seed(task.seed)
    k = task.reals
    X = torch.quasirandom.SobolEngine(k, scramble=True, seed=task.seed).draw(2 * k + 1).double()
    if task.pool is not None:
        shuffled = torch.tensor(task.pool)[torch.randperm(len(task.pool))]
        X, unused = shuffled[: len(X)], shuffled[len(X) :]
    results = [task.run(x.numpy()) for x in X]
    while len(X) < task.budget:
        Y = -torch.tensor(results, dtype=torch.double)
        model = SingleTaskGP(X, Y if task.limit else Y[:, :1])
        fit_gpytorch_mll(ExactMarginalLogLikelihood(model.likelihood, model))
        best = torch.where(Y[:, 1] >= 0, Y[:, 0], Y[:, 0].min()).max()
        criterion = (
            analytic.LogExpectedImprovement(model, best)
            if not task.limit
            else (analytic.LogConstrainedExpectedImprovement(model, best, 0, {1: (0.0, None)}))
        )
        if task.pool is None:
            box = torch.tensor([[0.0] * k, [1.0] * k], dtype=torch.double)
            x = optimize_acqf(criterion, box, q=1, num_restarts=10, raw_samples=512)[0]
        else:
            row = criterion(unused[:, None]).argmax()
            x, unused = unused[row][None], unused[torch.arange(len(unused)) != row]
        X = torch.cat([X, x])
        results.append(task.run(x[0].numpy()))


def smt_search(task: Task) -> None:
    from smt.applications import EGO
    from smt.design_space import DesignSpace
    from smt.surrogate_models import KRG

    first = 2 * task.reals + 1
    space = DesignSpace(np.array([[0.0, 1.0]] * task.reals), seed=task.seed)
    model = KRG(design_space=space, print_global=False)
    search = EGO(n_iter=task.budget - first, n_doe=first, surrogate=model, seed=task.seed)
    search.optimize(fun=lambda X: np.array([task.run(x)[:1] for x in X]))


# A peer is left out where it lacks the kind of problem, or takes over about five minutes a seed.
_SMALL = ["Branin", "Hartmann 3", "Hartmann 6", "Rosenbrock 4", "Noisy Hartmann 3", "Constrained 4"]
PEERS = {
    "Optuna": (optuna_search, [*SUITE, *HELD_OUT, *FAILING]),
    "egobox": (egobox_search, [*_SMALL, "Mixed", *HELD_OUT]),
    "BoTorch": (botorch_search, [*_SMALL, "Crossed barrel", "AgNP", "Ackley 10"]),
    "SMT": (smt_search, ["Branin", "Hartmann 3"]),
}

if __name__ == "__main__":
    warnings.simplefilter("ignore")
    logging.disable(logging.WARNING)
    for name in sys.argv[1:] or PEERS:
        fill(name, *PEERS[name])
