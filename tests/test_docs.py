"""The manual's examples run, and its links lead somewhere."""

import re
import shutil

import pytest

from reliplan.analyses.registry import analysis_for
from reliplan.studies.loading import load_study
from tests.support import ROOT, STUDIES, run_text, write_study

PAGES = [ROOT / "README.md", ROOT / "config/README.md", *sorted(ROOT.glob("docs/*.md"))]
every_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))


def blocks(page, language):
    return re.findall(rf"(?ms)^```{language}\n(.*?)^```$", page.read_text(encoding="utf-8"))


def pages_with(language, words=""):
    pages = [page for page in PAGES if any(words in block for block in blocks(page, language))]
    return pytest.mark.parametrize("page", pages, ids=lambda page: page.name)


@pages_with("python")
def test_python_examples_run(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    names = {}
    for block in blocks(page, "python"):
        exec(compile(block, page.name, "exec"), names)
    assert capsys.readouterr().out or len(names) > 2


@pages_with("yaml", "kind: ")
def test_whole_studies_are_valid(page, tmp_path):
    folder = shutil.copytree(STUDIES, tmp_path / "studies")  # for the files that they name
    for block in blocks(page, "yaml"):
        if re.search("(?m)^kind: ", block):
            assert load_study(write_study(folder, block)).scenarios


def anchors(page):
    headings = re.findall(r"(?m)^#+ (.*)", page.read_text(encoding="utf-8"))
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@every_page
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\(([\w./-]*)(?:#([\w-]+))?\)", page.read_text("utf-8")):
        target = page.parent / file if file else page
        assert target.exists()
        assert not anchor or anchor in anchors(target), f"{file}#{anchor}"


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text(encoding="utf-8")
    assert not [page.name for page in ROOT.glob("docs/*.md") if f"(docs/{page.name})" not in readme]


def quotations(page):
    found = re.findall(r"(?m)(?:^> .*\n)+", page.read_text(encoding="utf-8"))
    return [" ".join(re.sub("(?m)^> ", "", quoted).split()) for quoted in found]


def test_the_readme_quotes_the_real_output(tmp_path):
    said = " ".join(run_text(tmp_path, blocks(PAGES[0], "yaml")[0]).findings.sentences)
    assert said.startswith(quotations(PAGES[0])[0])


def test_the_tutorial_shows_the_shipped_studies_and_their_real_output():
    page = ROOT / "docs/tutorial.md"
    said = []
    for step in ("experts", "components", "system-test"):
        path = STUDIES / f"tutorial-{step}.yaml"
        assert re.sub("(?m)^#.*\n", "", path.read_text()) in blocks(page, "yaml")
        study = load_study(path).scenarios["base"].study
        said += analysis_for(study.kind).run(study).findings.sentences
    assert len(quotations(page)) >= 3
    assert not [quoted for quoted in quotations(page) if quoted not in " ".join(said)]
