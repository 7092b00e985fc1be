"""Users' text stays text, wherever it ends up."""

import csv
import json
from html.parser import HTMLParser
from io import StringIO
from xml.etree import ElementTree

from tests.pipeline.folders import Folder, tracked

NAMES = ["<script>x</script>", "$a_{ and $", "=1+1", "A/B", "Pumpe Ö", "no", "No", "1"]
SCENARIO = "../x; touch $(echo made) {y}"
STUDY = {
    "kind": "allocation",
    "title": "<script>title</script> [bold]",
    "system": f"series({', '.join(map(repr, NAMES))})",
    "components": {name: {"prior": {"mean": 0.02, "strength": 9}} for name in NAMES},
    "plans": {"@plan": {"=1+1": 2}, "<img src=x>": {"A/B": 1}},
    "requirement": {"failure_probability": 0.2},
    "draws": 200,
    "scenarios": {SCENARIO: {}},
}


def elements(page):
    found = []
    parser = HTMLParser()
    parser.handle_starttag = lambda tag, attributes: found.append((tag, dict(attributes)))
    parser.feed(page)
    return found


def test_odd_names_pass_unharmed_through_a_tracked_run(tmp_path):
    file = "it's $(touch made) *.yaml"
    folder = Folder(tmp_path / "work").write(json.dumps(STUDY, ensure_ascii=False), file)
    assert STUDY["title"] in folder.call("run", file, "--out", "a b;c")

    assert [path.name for path in tmp_path.iterdir()] == ["work"]
    shown = {path.name for path in folder.path.iterdir() if not path.name.startswith(".")}
    assert shown == {file, "a b;c", "mlflow.db", "mlartifacts"}
    assert not list(tmp_path.rglob("made"))

    for page in folder.files("a b;c/**/*.html").values():
        assert "&lt;script&gt;title" in page.decode()
        assert not [
            e for e in elements(page.decode()) if e[0] == "script" or e[1].get("src") == "x"
        ]

    (table,) = folder.files("a b;c/*/*/tables/sensitivity.csv").values()
    cells = {row["component"] for row in csv.DictReader(StringIO(table.decode()))}
    assert cells == {"'=1+1" if name == "=1+1" else name for name in NAMES}

    figures = folder.files("a b;c/*/*/figures/*.svg").values()
    drawn = {text for svg in figures for text in ElementTree.fromstring(svg).itertext()}
    assert set(NAMES) <= drawn

    (version,), _ = tracked(folder.client(), file.removesuffix(".yaml"))
    assert (version.info.run_name, version.info.status) == (SCENARIO, "FINISHED")
    assert list(version.data.params.values()).count("0.02") == len(NAMES)
