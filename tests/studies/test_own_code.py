from pathlib import Path

import milpshop as ms
from milpshop.studies.own_code import ClassVersion, Snapshot

MODEL = """
from milpshop.problems.open_shop.formulations.p1 import P1
SLACK = 1
def big_m(total):
    return total + SLACK
class Base(P1):
    @staticmethod
    def factor():
        return 2
class Mine(Base):
    kinds = {"a", "b"}
    def build(self):
        self.horizon = big_m(100) * self.factor()
        return super().build()
"""


def version(source):
    space = {"__name__": "a_notebook"}
    exec(source, space)
    return ClassVersion(space["Mine"]).version


def test_a_class_changes_with_the_code_that_it_uses_and_with_no_other():
    assert version(MODEL) == version("# a comment\nunrelated = 5\n" + MODEL + "\ndef other(): return 1")
    edits = [
        ("100", "101"),
        ("SLACK = 1", "SLACK = 2"),
        ("total +", "total -"),
        ("return 2", "return 3"),
        ('"b"', '"c"'),
    ]
    assert len({version(MODEL), *(version(MODEL.replace(*edit)) for edit in edits)}) == len(edits) + 1


def test_a_snapshot_holds_the_neighbours_and_outlasts_an_edit(tmp_path):
    for name, text in {
        "mine": "import helper",
        "helper": "from deep import x",
        "deep": "x = 1",
        "other": "",
    }.items():
        (tmp_path / f"{name}.py").write_text(text)
    snapshot = Snapshot.of(tmp_path / "mine.py", "Mine")
    assert [name for name, _ in snapshot.sources] == ["deep.py", "helper.py", "mine.py"]
    assert snapshot.formulation() == f"{tmp_path / 'mine.py'}:Mine"

    (tmp_path / "deep.py").write_text("x = 2")
    assert Snapshot.of(tmp_path / "mine.py", "Mine").version != snapshot.version
    assert Path(snapshot.formulation()).with_name("deep.py").read_text() == "x = 1"


def test_an_edited_file_is_a_new_method(shops, quick, tmp_path):
    file, store = tmp_path / "mine.py", tmp_path / "s.db"
    for source in (MODEL, MODEL, MODEL.replace("100", "200")):
        file.write_text(source)
        assert ms.compare(shops[0], f"{file}:Mine", store=store, **quick).runs["method"].tolist() == ["Mine"]
    methods = ms.report(store).runs["method"].tolist()
    assert len(set(methods)) == len(methods) == 2
