"""Small shapes and small numbers are where layouts look alike. None may be read as another."""

import itertools
import random

import pytest

import milpshop as ms

SHAPES = list(itertools.product(range(1, 5), repeat=2))


def as_text(rows, delimiter):
    return "".join(delimiter.join(map(str, row)) + "\n" for row in rows)


@pytest.mark.parametrize("delimiter", [" ", ",", ";"])
def test_routes_are_always_read(saved, delimiter):
    rng = random.Random(0)
    for jobs, machines in SHAPES * 4:
        routes = [
            [(at, rng.randint(0, 4)) for at in rng.sample(range(machines), machines)] for _ in range(jobs)
        ]
        text = as_text([(jobs, machines), *(itertools.chain(*route) for route in routes)], delimiter)
        assert ms.read(saved(text)) == ms.JobShop(routes, name="plan"), text


def test_matrices_with_a_size_line_are_always_read(saved):
    rng = random.Random(0)
    for jobs, machines in SHAPES * 4:
        matrix = [[rng.randint(0, 4) for _ in range(machines)] for _ in range(jobs)]
        path = saved(as_text([(jobs, machines), *matrix], " "))
        assert ms.read(path, problem="open_shop") == ms.OpenShop(matrix, name="plan"), matrix


def test_a_file_that_lacks_a_line_is_never_read(saved):
    rng = random.Random(0)
    for jobs, machines in SHAPES * 2:
        rows = [[value for at in range(machines) for value in (at, rng.randint(1, 4))] for _ in range(jobs)]
        for kept in range(jobs):
            with pytest.raises(ms.InputError):
                ms.read(saved(as_text([(jobs, machines), *rows[:kept]], " ")))


@pytest.mark.parametrize("delimiter", [" ", ","])
def test_every_small_graph_is_read_rightly_or_asked_about(saved, delimiter):
    for jobs in range(1, 5):
        shop = saved(as_text([(jobs, 1), *[(0, 1)] * jobs], " "), "shop")
        pairs = list(itertools.combinations(range(jobs), 2))
        for chosen in itertools.product((0, 1), repeat=len(pairs)):
            edges = list(itertools.compress(pairs, chosen))
            matrix = [[int((j, k) in edges or (k, j) in edges) for k in range(jobs)] for j in range(jobs)]
            assert ms.read(shop, conflicts=saved(as_text(matrix, delimiter))).conflicts == edges
            for rows in (edges, [(k + 1, j + 1) for j, k in reversed(edges)], [(jobs, len(edges)), *edges]):
                try:
                    assert ms.read(shop, conflicts=saved(as_text(rows, delimiter))).conflicts == edges, rows
                except ms.InputError as error:
                    assert "give --" in str(error), rows
