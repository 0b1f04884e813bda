import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from surrogate_core.numerics.folds import folds, hold_out

GROUPS = st.lists(st.integers(0, 20), min_size=2).filter(lambda labels: len(set(labels)) > 1)


@given(GROUPS, st.integers(2, 30))
def test_folds_share_out_whole_groups_evenly(labels, count):
    groups = np.unique(labels, return_inverse=True)[1]
    masks = folds(groups, count)
    assert (np.sum(masks, axis=0) == 1).all()
    sizes = [len(set(groups[mask])) for mask in masks]
    assert sum(sizes) == len(set(labels))
    assert min(sizes) >= max(1, max(sizes) - 1)


@given(GROUPS, st.floats(0, 1))
def test_a_hold_out_leaves_whole_groups_on_both_sides(labels, share):
    groups = np.unique(labels, return_inverse=True)[1]
    held = hold_out(groups, share)
    assert held.any() and not held.all()
    assert not set(groups[held]) & set(groups[~held])
