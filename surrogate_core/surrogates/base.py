"""The interface of a surrogate: it is fitted to runs, and returns a model."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar

from surrogate_core.base.component import Component, setting
from surrogate_core.base.errors import InputError, NoDataError
from surrogate_core.numerics.threads import threads_for
from surrogate_core.surrogates.designs.arrays import unit_sample
from surrogate_core.surrogates.effort import Effort
from surrogate_core.surrogates.fit import Fit
from surrogate_core.surrogates.model import Model
from surrogate_core.surrogates.predictor import Predictor
from surrogate_core.surrogates.ranges import OutputRange
from surrogate_core.surrogates.sample import Sample
from surrogate_core.surrogates.transforms import Transform

Tuning = Mapping[str, Any]


@dataclass(frozen=True, kw_only=True)
class Surrogate(Component, ABC):
    """A family of models with its settings. Other code asks for these capabilities alone."""

    uses_gradients: ClassVar[bool] = False
    uses_hessians: ClassVar[bool] = False
    uses_cheaper: ClassVar[bool] = False
    uses_variances: ClassVar[bool] = False
    # Whether its models are Gaussian processes, whose likelihood the one-stage criteria use.
    gives_likelihood: ClassVar[bool] = False
    # Whether it can be cross-validated on a table of any size, and otherwise on how many designs.
    scales_to_large_tables: ClassVar[bool] = False
    most_designs_to_validate: ClassVar[int] = 5000
    # Whether it is made of other families, and otherwise its row in the guide's table, if any.
    combines_others: ClassVar[bool] = False
    family: ClassVar[str] = ""

    transform: str | None = setting(
        None,
        "Model the output as it is, its logarithm or −1/y. Automatic lets Kriging choose a "
        "scale from the runs, and leaves other families' as it is.",
        choices=("none", "log", "reciprocal"),
    )

    @property
    def gives_error(self) -> bool:
        """Whether its predictions have an error estimate, which most criteria need."""
        return False

    @property
    def scales_error(self) -> bool:
        """Whether its error and chances may be corrected. Textbook settings forbid that."""
        return True

    @property
    def chooses_scale(self) -> bool:
        """Whether it chooses the output's transform from the runs."""
        return False

    @property
    def tunes_everything(self) -> bool:
        """Whether it is Kriging with no setting held, so that a search may adapt it locally."""
        return False

    def refusal(self, sample: Sample) -> str | None:
        """Return why these merged runs cannot support the surrogate, or None if they can."""
        return None

    @abstractmethod
    def train(self, sample: Sample, start: Tuning) -> Predictor:
        """Fit merged, standardised runs. `start` is an earlier predictor's `tuning`, or empty."""

    def fit(
        self,
        X: Any,
        y: Any,
        bounds: Any = None,
        *,
        gradients: Any = None,
        hessians: Any = None,
        cheaper: Sequence[tuple[Any, Any]] | None = None,
    ) -> Model:
        """Fit the surrogate to runs in your own units.

        Parameters
        ----------
        X : (n, k) array, DataFrame, dict of columns or list of dicts
            The runs' inputs. If they have names, the model reads later designs by those names.
        y : (n,) array
            The runs' results.
        bounds : k pairs (low, high), or a dict of them by name, optional
            The inputs are scaled to [0, 1] by these, or else by their own range.
        gradients : (n, k) array, optional
        hessians : (n, k, k) array, optional
            Derivatives of `y`, with NaN where they are unknown.
        cheaper : list of (X, y), optional
            Runs at lower levels of fidelity, cheapest first.

        Returns
        -------
        Model

        Examples
        --------
        >>> import surrogate_core as sc
        >>> model = sc.Kriging().fit([0, 1, 2, 3, 4], [0, 1, 4, 9, 16])
        >>> model.predict([2.5]).mean.round()
        array([6.])
        """
        sample, space = unit_sample(X, y, bounds, gradients, hessians, cheaper or ())
        if (gradients is not None or hessians is not None) and not self.uses_gradients:
            raise InputError(f"{self.title} does not use derivatives. Choose 'gradient-kriging'.")
        if sample.cheaper and not self.uses_cheaper:
            raise InputError(f"{self.title} does not use cheaper runs. Choose 'co-kriging'.")
        name = getattr(y, "name", None)
        return Model(
            self.fit_sample(sample, effort=Effort.WHERE_POOR),
            space,
            name if isinstance(name, str) else "y",
        )

    def unsupported(self, sample: Sample) -> str | None:
        """Return why `fit_sample` would refuse these runs, or None if it would not."""
        if not len(sample):
            return "There is no finished run to fit yet."
        transform = Transform(self.transform or "none")
        return transform.refusal(sample.y) or self.refusal(sample.merged())

    def fit_sample(
        self,
        sample: Sample,
        start: Tuning | None = None,
        transform: Transform | None = None,
        known: OutputRange | None = None,
        effort: Effort = Effort.PLAIN,
    ) -> Fit:
        """Fit runs whose inputs are in the unit cube and whose outputs are in the user's units.

        A given `transform` is kept, and so are its bounds unless a range is `known`. `effort`
        says how hard a surrogate that has several forms looks for the best one.
        """
        if reason := self.unsupported(sample):
            raise InputError(reason) if len(sample) else NoDataError(reason)
        given = transform or Transform(self.transform or "none")
        known = known or OutputRange(given.low, given.high)
        if transform is None and self.chooses_scale:
            fit = self.fit_on_best_scale(sample, start or {}, known)
            fit = self.with_best_form(fit, sample, start or {}, known, effort)
        else:
            fit = self.fit_on_scale(sample, start or {}, given)
            fit = self.with_best_form(fit, sample, start or {}, None, effort)
        if self.chooses_scale and not fit.transform.is_positive:
            known = known.with_inferred_floor(sample.y)
        return replace(fit, transform=replace(fit.transform, low=known.low, high=known.high))

    def fit_on_best_scale(self, sample: Sample, start: Tuning, known: OutputRange) -> Fit:
        """Choose the transform and fit. A surrogate that `chooses_scale` overrides this."""
        return self.fit_on_scale(sample, start, Transform())

    def with_best_form(
        self, fit: Fit, sample: Sample, start: Tuning, known: OutputRange | None, effort: Effort
    ) -> Fit:
        """Return a fit in a better form, if it has one. Without a `known` range, keep the scale."""
        return fit

    def fit_on_scale(self, sample: Sample, start: Tuning, transform: Transform) -> Fit:
        """Transform and standardise the runs, merge their repeats, and train on them."""
        transform = transform.standardising(sample)
        remarks = []
        if sample.variances is not None and not self.uses_variances:
            sample = replace(sample, variances=None)
            remarks.append(f"{self.title} does not use the results' known errors; Kriging does.")
        merged = transform.applied_to(sample).merged()
        with threads_for(len(merged)):
            predictor = self.train(merged, start)
        likelihood = predictor.log_likelihood
        if likelihood is not None:
            counted = sample.y if merged.repeat_variance else transform.unbounded_inverse(merged.y)
            likelihood += transform.log_jacobian(counted)
        return Fit(predictor, transform, likelihood, remarks=tuple(remarks))
