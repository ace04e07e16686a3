import re
import subprocess
import sys
from pathlib import Path

import pytest

import edgemon

PAGE = Path(__file__).parents[1] / "docs" / "python.md"


def test_the_examples_in_the_docs_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    for example in re.findall(r"```python\n(.*?)```", PAGE.read_text(), re.DOTALL):
        exec(example, names)
    assert any(event["kind"] == "change" for event in names["events"])
    assert names["as_a_child"] != list(edgemon.replay("first.raw"))
    assert names["seconds"].tolist() == [0, 5]
    assert names["etco2_mmhg"] == pytest.approx([37.5, 39], abs=0.01)
    assert "'Pump'" in names["recording"].notes[0]
    assert names["scores"]["hr"]["dtw"]["mdape"] > 0


def test_cases_a_configuration_file_and_bad_input(tmp_path):
    (path := tmp_path / "many.csv").write_text("caseid,t,hr\n1,0,70\n2,0,90\n1,5,70\n2,5,90\n")
    assert [case.trends["hr"][0, 1] for case in edgemon.read_cases(path)] == [70, 90]
    (tmp_path / "a.toml").write_text('profil = "child"')
    with pytest.raises(edgemon.UserError, match="profil"):
        edgemon.replay(edgemon.read(path, case=2), tmp_path / "a.toml")


def test_importing_edgemon_loads_none_of_it():
    code = "import sys, edgemon; assert 'replay' in dir(edgemon); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert [name for name in loaded if name.startswith(("edgemon.", "numpy"))] == ["edgemon.moved"]
