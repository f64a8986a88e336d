import numpy as np
import pytest

from fosls import InputError, marking, metric

SQUARES = [1, 9, 0, 4, 16]
# Regular, with unit edges.
REGULAR = np.array([[[0, 0], [1, 0], [0.5, 0.75**0.5]]])


def test_marking():
    assert marking.mark_maximum(SQUARES, 0.5).tolist() == [1, 3, 4]
    assert marking.mark_doerfler(SQUARES, 0.8).tolist() == [1, 4]
    assert marking.mark_maximum(SQUARES, 1, [1, 1, 1, 1, marking.FOLLOWER]).tolist() == [1, 4]
    assert marking.mark_doerfler(SQUARES, 0.5, np.less(SQUARES, 16)).tolist() == [1]
    assert marking.mark_doerfler([], 0.5).tolist() == []
    mask = marking.floor_mask([1, 1e-5, 1e-12], 1e-3, (1, 1))
    assert mask.tolist() == [marking.FREE, marking.FOLLOWER, marking.FROZEN]


def test_a_cell_narrows_across_the_way_that_u_varies():
    x = (metric.lattice(2, 1) @ REGULAR)[..., 0]
    # The aspect ratio changes by the default 4, at the same area.
    assert metric.from_values(1, REGULAR, x**2, [1], 1) == pytest.approx(np.array([[4, 0, 0.25]]))
    # η_K² falls like h⁶.
    assert metric.from_values(1, REGULAR, 0 * x, [64], 1) == pytest.approx(np.array([[4, 0, 4]]))
    assert metric.target_for_cells(2, 1, [64], 4) == pytest.approx(1)
    assert metric.target_for_error(2, 1, [64], 2) == pytest.approx(1)


def test_operations_on_metrics():
    wide, tall = [1, 0, 16], [16, 0, 1]
    means = metric.at_vertices([wide, tall], [[0, 1, 2], [1, 2, 3]])
    assert means == pytest.approx(np.array([wide, [4, 0, 4], [4, 0, 4], tall]))
    assert metric.intersection([wide], [tall])[0] == pytest.approx([16, 0, 16])
    assert metric.bounded([wide], aspect=2)[0] == pytest.approx([4, 0, 16])
    assert metric.complexity([[1, 0, 1]], [3**0.5]) == pytest.approx(4)
    assert metric.with_budget([[1, 0, 1]], [3**0.5], 8)[0] == pytest.approx([2, 0, 2])
    graded = metric.graded([[1, 0, 1], [1e-4, 0, 1e-4]], [[0, 0], [1, 0]], [[0, 1]], np.e)
    assert graded == pytest.approx(np.array([[1, 0, 1], [0.25, 0, 0.25]]))


BAD_CALLS = [
    ("cell 1: indicators", lambda: marking.mark_maximum([1, np.nan], 0.5)),
    ("indicators", lambda: marking.mark_doerfler([[1, 2]], 0.5)),
    ("theta", lambda: marking.mark_maximum([1], 2)),
    ("fraction", lambda: marking.mark_doerfler([1], np.nan)),
    ("mask", lambda: marking.mark_doerfler([1], 0.5, [257])),
    ("mask", lambda: marking.mark_doerfler([1], 0.5, [1, 1])),
    ("diameters", lambda: marking.floor_mask([0], 1, (1, 1))),
    ("values", lambda: metric.from_values(1, REGULAR, [[0, 1, 2]], [1], 1)),
    ("values", lambda: metric.from_values(0, REGULAR, [[0, 1, np.nan]], [1], 1)),
    ("metrics", lambda: metric.bounded([[1, 0, 0, 1]])),
    ("metrics", lambda: metric.bounded([[1, 2, 1]])),
    ("cells", lambda: metric.at_vertices([[1, 0, 1]], [[0, 1, 2_000_000_000]])),
    ("edges", lambda: metric.graded([[1, 0, 1]], [[0, 0]], [[0, 1]], 2)),
]


@pytest.mark.parametrize(("message", "call"), BAD_CALLS)
def test_bad_input_is_named(message, call):
    with pytest.raises(InputError, match=message):
        call()
