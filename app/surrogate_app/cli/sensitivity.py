"""`surrogate sensitivity`."""

from typing import Annotated

from typer import Option

from surrogate_app.cli.options import Methods, Output, Seed, SurrogateSlug
from surrogate_app.cli.printing import print_csv, print_model_notes, print_notes, progress
from surrogate_app.cli.source import Source


def sensitivity(
    *,
    output: Output,
    surrogate: SurrogateSlug = None,
    theta: Annotated[
        bool, Option("--theta", help="Add Kriging's θ, and check its likelihood.")
    ] = False,
    seed: Seed = 0,
    source: Source,
) -> None:
    """Say which inputs matter, as CSV.

    Sobol indices with their 95% intervals, then Morris screening, both on the fitted surrogate.
    """
    from surrogate_core.analysis.diagnostics import diagnose
    from surrogate_core.analysis.responses import Response
    from surrogate_core.analysis.sensitivity import morris_screening, sobol_indices

    snapshot, output = source.snapshot(output, Methods(surrogate=surrogate))
    with progress("Fitting"):
        response = Response.of(snapshot, output)
        sobol, morris = sobol_indices(response, seed=seed), morris_screening(response, seed=seed)
    print_model_notes(snapshot, output)
    print_notes([*sobol.notes, sobol.summary])
    columns = {
        "input": sobol.inputs,
        "first": sobol.first,
        "first_low": sobol.first_interval[:, 0],
        "first_high": sobol.first_interval[:, 1],
        "total": sobol.total,
        "total_low": sobol.total_interval[:, 0],
        "total_high": sobol.total_interval[:, 1],
        "morris_mu_star": morris.mu_star,
        "morris_sigma": morris.sigma,
    }
    if theta:
        with progress("Tracing the likelihood"):
            found = diagnose(snapshot.model(output), snapshot.sample(output), snapshot.encoding)
        print_notes(found.notes)
        thetas = {one.name: one.theta for one in found.inputs}
        columns["theta"] = list(map(thetas.get, sobol.inputs))
    print_csv(list(columns), list(zip(*columns.values(), strict=True)))
