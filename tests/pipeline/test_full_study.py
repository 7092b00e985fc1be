"""Every shipped study, run once as `make study` runs it, and then read as a user would."""

import re
import shutil
from urllib.parse import unquote, urldefrag, urlparse

import pytest
from playwright.sync_api import sync_playwright

from reliplan.pipeline.plan import Layout
from reliplan.pipeline.published import side_by_side
from tests.pipeline.folders import Folder
from tests.support import ROOT, STUDIES

pytestmark = pytest.mark.xdist_group("full study")

PUBLISHED = ROOT / "config" / "published"
NAMES = sorted(path.stem for path in STUDIES.glob("*.yaml"))


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    folder = Folder(tmp_path_factory.mktemp("full"))
    output = folder.call("run", STUDIES, "--published", PUBLISHED, "--no-track")
    assert "All studies: results/index.html" in output
    return folder.path / "results"


def test_a_printed_figure_has_a_reason_exactly_when_ours_differs(results):
    layout = Layout(results)
    pairs = {study.name: side_by_side(layout, study) for study in layout.studies()}
    assert {name for name in pairs if pairs[name]} == {path.stem for path in PUBLISHED.iterdir()}
    assert not [
        (name, pair)
        for name, own in pairs.items()
        for pair in own
        if pair.ours is None or pair.agrees == bool(pair.reason)
    ]


@pytest.fixture(scope="module")
def browser():
    if not (program := shutil.which("chromium") or shutil.which("google-chrome")):
        pytest.skip("Chromium is not installed")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program)


@pytest.mark.parametrize(
    "name", ["index.html", "published.html", *(f"{name}/report.html" for name in NAMES)]
)
def test_a_page_is_whole_and_asks_for_nothing_else(results, browser, name):
    page = browser.new_page(viewport={"width": 1280, "height": 720}, offline=True)
    requests, complaints = [], []
    page.on("request", lambda request: requests.append(request.url))
    page.on("console", lambda message: complaints.append(message.text))  # as of a blocked request
    page.goto(address := (results / name).as_uri())
    assert [url for url in requests if not url.startswith("data:")] == [address]
    assert not complaints

    widths = page.evaluate("[...document.images].map(image => image.naturalWidth)")
    assert all(widths)
    assert bool(widths) == name.endswith("report.html")
    links = page.evaluate("[...document.links].map(link => link.href)")
    assert links
    for url, anchor in map(urldefrag, links):
        target = results / unquote(urlparse(url).path)
        assert url.startswith(results.as_uri())
        assert target.is_file()
        assert not anchor or f'id="{anchor}"' in target.read_text(encoding="utf-8")

    assert page.evaluate("document.documentElement.scrollWidth") <= 1280
    assert not re.findall(r"\d\.\d{10,}|\bnan\b|\bNone\b(?! of)|`", page.inner_text("body"))
    if widths:
        lead = page.locator(".lead").first.bounding_box()
        assert lead["y"] + lead["height"] < 720
    page.close()
