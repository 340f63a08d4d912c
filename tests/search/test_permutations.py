from itertools import combinations_with_replacement, permutations

import numpy as np
import pytest

from milpshop.search.permutations import CROSSOVERS, MOVES, OR_OPT, cross, rearrange, rearrange_at_random
from milpshop.search.rng import new_state


def child_of(name, first, second, begin, end):
    child, scratch = np.full(len(first), -1), np.zeros(20, dtype=np.int64)
    cross(CROSSOVERS.index(name), np.array(first), np.array(second), child, begin, end, scratch)
    return child.tolist()


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("X1", [1, 2, 3, 4, 5, 6, 7, 8, 9]),
        ("OX", [2, 1, 8, 4, 5, 6, 7, 9, 3]),
        ("LOX", [2, 1, 8, 4, 5, 6, 7, 9, 3]),
        ("PMX", [1, 8, 2, 4, 5, 6, 7, 9, 3]),
    ],
)
def test_crossovers_on_a_worked_example(name, expected):
    assert child_of(name, range(1, 10), [4, 5, 2, 1, 8, 7, 6, 9, 3], 3, 7) == expected


def test_the_order_crossovers_differ_in_where_they_start():
    children = [child_of(name, range(6), [2, 5, 0, 3, 4, 1], 2, 4) for name in ("X1", "OX", "LOX")]
    assert children == [[0, 1, 2, 3, 5, 4], [5, 0, 2, 3, 4, 1], [5, 0, 2, 3, 4, 1]]
    children = [child_of(name, range(6), [5, 4, 0, 1, 3, 2], 2, 4) for name in ("OX", "LOX")]
    assert children == [[0, 1, 2, 3, 5, 4], [5, 4, 2, 3, 0, 1]]


@pytest.mark.parametrize("name", CROSSOVERS)
def test_every_child_is_a_permutation_that_keeps_its_part(name):
    first = [7, 3, 11, 5, 9]
    for second in permutations(first):
        for begin, last in combinations_with_replacement(range(5), 2):
            child = child_of(name, first, second, begin, last + 1)
            assert sorted(child) == sorted(first)
            assert child[begin : last + 1] == first[begin : last + 1]


@pytest.mark.parametrize(
    ("name", "forwards", "backwards"),
    [
        ("move", [0, 2, 3, 4, 1, 5], [0, 4, 1, 2, 3, 5]),
        ("swap", [0, 4, 2, 3, 1, 5], [0, 4, 2, 3, 1, 5]),
        ("or-opt", [0, 3, 4, 5, 1, 2], [0, 4, 5, 1, 2, 3]),
        ("2-opt", [0, 4, 3, 2, 1, 5], [0, 4, 3, 2, 1, 5]),
    ],
)
def test_moves_on_a_worked_example(name, forwards, backwards):
    for positions, expected in (((1, 4), forwards), ((4, 1), backwards)):
        genes = np.arange(6)
        rearrange(MOVES.index(name), genes, *positions)
        assert genes.tolist() == expected


@pytest.mark.parametrize("kind", range(len(MOVES)))
def test_a_random_move_gives_another_permutation(kind):
    random = new_state(kind)
    for length in list(range(7)) * 30:
        genes = np.arange(length)
        rearrange_at_random(kind, genes, random)
        assert sorted(genes) == list(range(length))
        assert (genes != np.arange(length)).any() == (length > 1 + (kind == OR_OPT))
