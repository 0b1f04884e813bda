"""How version 0.1.0 (commit 03e091d) wrote the studies here, all but beam.study.

Run only with that version on the path. Beside each study it records what that version read from
it, what it suggested next, and what each undo left.
"""

import json
from dataclasses import asdict
from pathlib import Path

import surrogate_core as sc

INPUTS = [sc.Real("x", 0, 1), sc.Real("z", 0, 1)]
ROUNDS = {
    "auto": 16, "ei": 3, "trust-region": 4, "classifier-trust-region": 4, "ea-ps": 3,
    "ei-cma-es": 3, "generalized-ei": 3, "weighted-ei": 3, "goal-seeking": 3, "nsga2": 2,
}  # fmt: skip


def results(run):
    x, z = run.inputs.values()
    return {"y": (x - 0.3) ** 2 + (z - 0.6) ** 2, "w": x + z}


def write(slug, rounds):
    path = Path(__file__).with_name(f"{slug}.study")
    objectives = [sc.Minimize("y"), sc.Maximize("w")][: 1 + (slug == "nsga2")]
    problem = sc.Problem(INPUTS, objectives, outputs=["w"][len(objectives) - 1 :])
    criterion = sc.criterion(slug, **({"goal": -0.1} if slug == "goal-seeking" else {}))
    study = sc.Study(problem, seed=3, path=path, strategy=sc.Strategy(criterion=criterion))
    crashed, blank, hidden, waiting, *others = study.ask(12)
    with study.change("Record results"):
        for run in [hidden, *others]:
            study.tell(run, results(run))
    study.fail(crashed, "mesh error", "line 1")
    study.tell(blank, {"y": None, "w": None})
    for run in (crashed, hidden, waiting):
        study.exclude(run)
    study.configure(budget=50)
    study.add({"x": 0.5, "z": 0.5})
    study.undo()
    for _ in range(rounds):
        (run,) = study.ask()
        study.tell(run, results(run))
    study.ask()

    study.backup(scratch := path.with_suffix(".copy"))
    copy = sc.Study.open(scratch)
    record = {"runs": [asdict(run) for run in copy.runs], "next": copy.ask()[0].inputs, "undo": []}
    copy.undo()
    for label in iter(copy.undo, None):
        record["undo"].append([label, copy.budget, "".join(run.state[0] for run in copy.runs)])
    scratch.unlink()
    path.with_suffix(".json").write_text(json.dumps(record, separators=(",", ":")) + "\n")


if __name__ == "__main__":
    for slug, rounds in ROUNDS.items():
        write(slug, rounds)
