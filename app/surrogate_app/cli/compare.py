"""`surrogate compare`."""

from typing import Annotated

from typer import Option

from surrogate_app.cli.options import AsJson, Output, Repeated, Seed, method
from surrogate_app.cli.printing import print_json, print_notes, print_table, progress
from surrogate_app.cli.source import Source
from surrogate_core.errors import InputError

_COLUMNS = {
    "surrogate": "surrogate", "nrmse": "NRMSE", "nemax": "NEMAX", "r2": "R²",
    "coverage": "95% coverage", "ks_d": "KS D", "fit_seconds": "fit (s)",
}  # fmt: skip


def compare(
    *,
    output: Output,
    as_json: AsJson = False,
    surrogate: Annotated[
        Repeated, Option(metavar="SLUG", help="Compare only these. Repeatable.")
    ] = None,
    scheme: Annotated[
        str, Option(metavar="KIND", help="q-fold:folds=10, leave-one-out or hold-out:share=0.3.")
    ] = "auto",
    seed: Seed = 0,
    source: Source,
) -> None:
    """Rank the surrogates by cross-validation, best first."""
    from surrogate_core.analysis.leaderboard import leaderboard, ranked
    from surrogate_core.analysis.validation import Scheme
    from surrogate_core.component import Registry
    from surrogate_core.surrogates import SURROGATES

    settings = method(scheme)
    kind = settings.pop("slug")
    folds = Registry("scheme", [Scheme]).create(
        Scheme.slug, **{"kind": kind, "seed": seed} | settings
    )
    chosen = [SURROGATES.resolve(method(text)) for text in surrogate] if surrogate else None
    snapshot, output = source.snapshot(output)
    with progress("Cross-validating"):
        entries = ranked(list(leaderboard(snapshot.sample(output), folds, chosen)))
    print_notes(f"Skipped {one.surrogate.slug}: {one.skipped}" for one in entries if one.skipped)
    typed = dict(zip(chosen or (), surrogate or (), strict=True))
    rows = [
        entry.to_json() | {"option": typed.get(entry.surrogate, entry.surrogate.slug)}
        for entry in entries
        if entry.validation
    ]
    if not rows:
        raise InputError("No surrogate could be cross-validated on these runs. Add more runs.")
    if as_json:
        print_json(rows)
    else:
        shown = (row | {"surrogate": row["option"]} for row in rows)
        print_table(list(_COLUMNS.values()), [[row[key] for key in _COLUMNS] for row in shown])
