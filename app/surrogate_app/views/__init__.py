"""The views, in the order of the tabs. Each is imported and built when first shown."""

from typing import NamedTuple


class Entry(NamedTuple):
    """A tab with several entries gets a second row of tabs. `source` is "module:Class"."""

    tab: str
    title: str
    slug: str
    source: str


VIEWS = [
    Entry("Explore", "Prediction", "prediction", "explore.view:ExploreView"),
]
