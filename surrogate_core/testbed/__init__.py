"""Built-in test problems."""

from surrogate_core.base.errors import unknown_name
from surrogate_core.testbed.airfoils import AIRFOIL_EXAMPLES
from surrogate_core.testbed.base import Example
from surrogate_core.testbed.catalogue import FORMULA_EXAMPLES
from surrogate_core.testbed.lab import REACTION
from surrogate_core.testbed.ring_down import RING_DOWN
from surrogate_core.testbed.scattered import SCATTERED_EXAMPLES
from surrogate_core.testbed.typed import typed_example

EXAMPLES: dict[str, Example] = {
    found.slug: found
    for found in (*FORMULA_EXAMPLES, REACTION, RING_DOWN, *SCATTERED_EXAMPLES, *AIRFOIL_EXAMPLES)
}


def example(slug: str) -> Example:
    """Return a built-in test problem.

    Parameters
    ----------
    slug : str

    Returns
    -------
    Example
        With its `problem`, `evaluate(inputs)` and, where it is known, its `minimum`.

    Examples
    --------
    >>> example("branin").problem.input_names
    ('x1', 'x2')
    """
    if not isinstance(slug, str) or slug not in EXAMPLES:
        raise unknown_name("test problem", slug, EXAMPLES)
    return EXAMPLES[slug]


__all__ = ["EXAMPLES", "Example", "example", "typed_example"]
