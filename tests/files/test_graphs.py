import io
import random

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import milpshop as ms

EDGES = [(0, 1), (1, 3)]
MATRIX = "0 1 0 0\n1 0 0 1\n0 0 0 0\n0 1 0 0\n"
NAMES = ["Axle", "Big belt", "Cog", "Drum"]


@pytest.fixture
def conflicts(saved, tmp_path):
    """Reads a graph for a shop with the given names, or with so many jobs."""

    def read(content, jobs=4, **options):
        names = None if isinstance(jobs, int) else jobs
        ms.write(
            ms.OpenShop([[1]] * (len(names) if names else jobs), job_names=names), tmp_path / "shop.json"
        )
        return ms.read(tmp_path / "shop.json", conflicts=saved(content, "graph.txt"), **options).conflicts

    return read


@pytest.mark.parametrize(
    "text",
    [
        "0 1\n1 3\n",
        "1 2\n2 4\n",
        "0,1\n3,1\n1,0\n1.0,3.0\n",
        "source;target\n0;1\n1;3\n",
        "Conflicts of week 3\n\nvon,nach\n0,1\n1,3\n",
        "# remark\n0 1 # why\n1 3 {'weight': 2, 'colour': 'red'}\n",
        ",source,target\n0,0,1\n1,1,3\n",
        "job1,job2,resource\n0,1,crane\n1,3,oven\n",
        "4\n1 2\n2 4\n",
        "4 2\n0 1\n1 3\n",
        "job,conflicts with\n1,0;3\n2,\n",
        MATRIX,
        "4\n" + MATRIX,
        "J1 J2 J3 J4\n" + MATRIX,
        MATRIX.replace("0", "0.0").replace("1", "1.0").replace(" ", ","),
        MATRIX.replace("0", "FALSE").replace("1", "TRUE").replace(" ", ";"),
        "0,1,2,3\n" + MATRIX.replace(" ", ","),
        ",1,2,3,4\n1,0,1,0,0\n2,1,0,0,1\n3,0,0,0,0\n4,0,1,0,0\n",
        "c a remark\np edge 4 2\ne 1 2\ne 2 4\n",
        "p col 4 4\ne 1 2\ne 2 1\ne 2 4\ne 4 2\n",
        "job,resource\n0,crane\n1,crane\n1,oven\n3,Oven\n",
        "job,resources\n0,r1\n1,r1 r2\n2,\n3,r2\n",
        "job,Crane,Oven\n0,1,0\n1,1,1\n2,0,0\n3,0,1\n",
        "[[0, 1], [3, 1]]",
    ],
)
def test_layouts_for_numbered_jobs(conflicts, text):
    assert conflicts(text) == EDGES


@pytest.mark.parametrize(
    "text",
    [
        "Axle,Big belt\nDrum,Big  belt\n",
        "Job A\tJob B\nAxle\tBig belt\nBig belt\tDrum\n",
        "Clashes;\n\nfrom;to\nAxle;Big belt\nBig belt;Drum\n",
        'Job,Conflicts\nBig belt,"Axle, Drum"\n',
        "0 1\n1 3\n",
        MATRIX,
        "Drum,Big belt,Cog,Axle\n0,1,0,0\n1,0,0,1\n0,0,0,0\n0,1,0,0\n",
        "job,Axle,Big belt,Cog,Drum\nDrum,0,1,0,0\nCog,0,0,0,0\nAxle,0,1,0,0\nBig belt,1,0,0,1\n",
        ",Axle,Big belt,Cog,Drum\nAxle,,x\nBig belt,,,,x\nCog\nDrum\n",
        "Job,Tool 1,Tool 2,Note\nAxle,crane,,late\nBig belt,crane,jig 7,\nCog,jig 8,,late\nDrum,jig 7\n",
    ],
)
def test_layouts_for_named_jobs(conflicts, text):
    assert conflicts(text, NAMES) == EDGES


@pytest.mark.parametrize("named", [False, True])
@pytest.mark.parametrize("jobs", [2, 3, 4, 7])
def test_what_graph_tools_write_reads_back(conflicts, jobs, named):
    rng = random.Random(jobs)
    names = [f"job-{job}" for job in range(jobs)] if named else None
    for _ in range(4):
        plain = nx.gnp_random_graph(jobs, rng.random(), seed=rng)
        graph = nx.relabel_nodes(plain, dict(enumerate(names))) if names else plain
        savetxt = io.StringIO()
        np.savetxt(savetxt, nx.to_numpy_array(graph))
        for text in (
            savetxt.getvalue(),
            "\n".join(nx.generate_graphml(graph)),
            "\n".join(nx.generate_edgelist(graph)),
            nx.to_pandas_adjacency(graph).to_csv(),
            nx.to_pandas_edgelist(graph).to_csv(),
            nx.to_pandas_edgelist(graph).to_csv(index=False),
        ):
            assert conflicts(text, names or jobs, count_from=0) == sorted(plain.edges), text


@pytest.mark.parametrize(
    ("start", "form", "first"),
    [("", "{} {}", 0), ("source,target\n", "{},{}", 1), ("80 3160\n", "{}\t{}", 1), ("", "{:03};{:03}", 0)],
)
def test_long_edge_lists(conflicts, start, form, first):
    edges = sorted(nx.complete_graph(80).edges)[: None if start else -9]
    text = start + "".join(form.format(j + first, k + first) + "\n" for j, k in edges)
    assert conflicts(text, 80) == edges
    if ";" in form:
        backwards = [f"{job:03}" for job in reversed(range(80))]
        assert conflicts(text, backwards) == sorted((79 - k, 79 - j) for j, k in edges)
        with pytest.raises(ms.InputError, match=f"line {len(edges) + 1}: there is no job 81"):
            conflicts(text + "1;81\n", 80)


def test_graphml_nodes_are_matched_by_their_labels(conflicts):
    graph = nx.Graph([("n0", "n1"), ("n1", "n2")])
    nx.set_node_attributes(graph, {"n0": "Drum", "n1": "Big belt", "n2": "Axle"}, "name")
    assert conflicts("\n".join(nx.generate_graphml(graph)), NAMES) == EDGES


def test_a_numbering_that_fits_both_ways_is_asked_about(conflicts):
    with pytest.raises(ms.InputError, match="--count-from 0 or --count-from 1"):
        conflicts("1 2\n2 3\n")
    assert conflicts("1 2\n2 3\n", count_from=0) == [(1, 2), (2, 3)]
    assert conflicts("1 2\n2 3\n", count_from=1) == [(0, 1), (1, 2)]


def test_numbers_that_are_the_jobs_names_are_names(conflicts):
    assert conflicts("1 2\n", ["3", "2", "1"]) == [(1, 2)]
    assert conflicts("1 2\n", ["3", "2", "1"], count_from=1) == [(0, 1)]


def test_a_first_line_that_could_be_counts_is_asked_about(conflicts):
    text = "4 2\n1 2\n3 4\n"
    with pytest.raises(ms.InputError, match="counted-edges"):
        conflicts(text)
    assert conflicts(text, graph_layout="counted-edges") == [(0, 1), (2, 3)]
    assert conflicts(text, graph_layout="edges") == [(0, 1), (1, 3), (2, 3)]


def test_an_agreement_graph_is_the_complement(conflicts):
    assert conflicts("0 2\n0 3\n1 2\n2 3\n", agreement=True) == EDGES
    assert conflicts("1 0 1 1\n0 1 1 0\n1 1 1 1\n1 0 1 1\n", agreement=True) == EDGES


def test_resources_without_a_header(conflicts):
    assert conflicts("0 7\n1 7 8\n2\n3 8\n", graph_layout="resources") == EDGES


def test_the_given_graph_replaces_the_files(tmp_path, caplog):
    ms.write(ms.OpenShop([[1]] * 3, conflicts=[(0, 1)]), tmp_path / "shop.json")
    assert ms.read(tmp_path / "shop.json", conflicts=nx.Graph([(1, 2)])).conflicts == [(1, 2)]
    assert "replaces" in caplog.text


def test_a_graph_in_a_workbook(tmp_path):
    ms.write(ms.OpenShop([[1]] * 4, job_names=NAMES), tmp_path / "shop.json")
    pd.DataFrame(np.loadtxt(io.StringIO(MATRIX)), NAMES, NAMES).to_excel(tmp_path / "graph.xlsx")
    assert ms.read(tmp_path / "shop.json", conflicts=tmp_path / "graph.xlsx").conflicts == EDGES


def test_a_problem_without_conflicts_refuses_a_graph(tmp_path):
    ms.write(ms.FlowShop([[1], [2]]), tmp_path / "shop.json")
    with pytest.raises(ms.InputError, match="flow_shop has none"):
        ms.read(tmp_path / "shop.json", conflicts=[(0, 1)])


@pytest.mark.parametrize(
    ("text", "jobs", "message"),
    [
        ("0 1\n1 4\n", 4, "line 2: there is no job 4"),
        ("0 1\n-1 2\n", 4, "line 2: there is no job -1"),
        ("0 1\n2 2\n", 4, "line 2: .*itself"),
        ("0 1\n2\n", 4, "line 2: expected the two jobs"),
        ("0 1\n1 2.5\n", 4, "line 2"),
        ("O 1\n0 2\n", 4, "line 1"),
        ("0 1 5\n1 3 7\n", 4, "line 1: expected the two jobs"),
        ("job a,job b,clash\n0,1,yes\n1,3,no\n", 4, "line 3: .*only true edges"),
        ("Axle,Cog\n", 4, "no names"),
        ("Axel,Cog\nCog,Drum\n", NAMES, "line 1: unknown job 'Axel' .did you mean 'Axle'"),
        ("Axel,Cgo\nCog,Drum\n", NAMES, "line 1: unknown job"),
        ("Axel,Cgo\n", NAMES, "line 1: unknown job"),
        ("Order 17,Order 18\nOrder 3,Order 4\n", ["Order 3", "Order 4"], "line 1: unknown job"),
        ("job,resource\nAxel,crane\nCog,crane\n", NAMES, "line 2: unknown job"),
        ("job,resource\nAxle,crane oven\nCog,crane\n", NAMES, "one resource or several"),
        ("job,resource\nAxle,crane oven\nCog,oven press\n", NAMES, "one resource or several"),
        ("job,crane\n0,1\n2,1\n3,0\n", 4, "jobs or resources"),
        ("source,target\n,Cog\n,Drum\n", NAMES, "line 2"),
        ("job,Axel,Cog\nAxle,0,1\nCog,1,0\n", ["Axle", "Cog"], "unknown job 'Axel'"),
        ("job,X,Y,Z\n0,0,1,0\n1,1,0,0\n2,0,0,0\n", 3, "jobs or resources"),
        ("1 2\n2 9\n", ["1", "2", "3"], "line 2: unknown job '9'"),
        (MATRIX, 5, "4 rows.*5 jobs"),
        (MATRIX, 3, "4 rows.*3 jobs"),
        (MATRIX.replace("0 1 0 0\n1", "0 1 1 0\n1"), 4, "not symmetric: row 0, column 2"),
        (MATRIX.replace("0 0 0 0", "0 0 1 0"), 4, "diagonal"),
        (MATRIX.replace("0 0 0 0", "0 0 2 0"), 4, "line 3, column 3: expected 0 or 1"),
        (MATRIX.replace("0 0 0 0", "0 0 0"), 4, "line 3: expected 4 entries"),
        ("1 0 1\n0 1 1\n1 1 1\n", 3, "--agreement"),
        ("p edge 5 1\ne 1 2\n", 4, "5 nodes, but there are 4 jobs"),
        ("p edge 4 3\ne 1 2\n", 4, "cut short"),
        ("p edge 4 1\ne 0 2\n", 4, "line 2: there is no job 0"),
        ("<graphml><graph><node id='0'/><node id='9'/></graph></graphml>", 4, "node '9': there is no job"),
        ("<graphml><graph><edge source='0'/></graph></graphml>", 4, "lacks the attribute 'target'"),
        ("<graphml><graph>", 4, "invalid XML"),
        ("<!DOCTYPE g [<!ENTITY a 'b'>]><graphml/>", 4, "entities"),
        ("<graphml>" + "<a>" * 50, 4, "nesting"),
    ],
)
def test_refusals_name_the_place_and_the_cause(conflicts, text, jobs, message):
    with pytest.raises(ms.InputError, match=f"graph.txt: .*{message}"):
        conflicts(text, jobs)
