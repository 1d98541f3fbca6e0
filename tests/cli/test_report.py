"""The HTML page of ``frailcop risk``."""

import json
import re
import shutil
from html.parser import HTMLParser

import pytest

from support import run

HOSTILE = ["<script>alert(1)</script>", "<img src=x.png>", 'A & B\'s "$x^2$"', "</td></table>"]


class Page(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.tags, self.texts, self.links = set(), [], []
        self.feed(text)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.links += [x for name, x in attributes if name.endswith(("href", "src"))]

    def handle_data(self, data):
        self.texts.append(data)


@pytest.fixture
def report(command, tmp_path):
    def write(*more):
        names = ['"' + x.replace('"', '""') + '"' for x in HOSTILE]
        rows = [f"{x},{x},{x},0.02,{10 + k}\n" for k, x in enumerate(names)]
        head = "Name,Sector,<b>Desk,PD,EAD\n"
        (tmp_path / "new.csv").write_text(head + "".join(rows) + "Total,,,,46\n")
        (tmp_path / "old.csv").write_text(head + "".join(rows[1:]))
        words = ["risk", tmp_path / "new.csv", "--paths", 20_000, "--seed", 1, "--json", *more]
        code, output, messages = command(*words, "--report", tmp_path / "page.html")
        assert code == 0, messages
        return json.loads(output), tmp_path / "page.html"

    return write


def test_the_page_has_the_figures_and_keeps_names_as_text(report, tmp_path):
    result, path = report("--by", "<b>Desk", "--against", tmp_path / "old.csv")
    text = path.read_text("utf-8")
    page, far = Page(text), result["expected_shortfall"][-1]
    assert f"{100 * far['value']:.3f} ± {100 * far['stderr']:.3f}" in page.texts
    assert all(page.texts.count(name) == 3 for name in HOSTILE)
    assert "svg" in page.tags and not page.tags & {"script", "img", "b", "link"}
    assert all(link.startswith("#") for link in page.links) and not re.search(
        "https?:|@import", text
    )
    assert "left out row 6" in text and "Names added: 1." in text


def test_a_comparison_alone(report):
    result, path = report("--compare")
    assert {x["name"] for x in result["comparison"]["models"]} <= set(Page(path.read_text()).texts)


def test_a_bad_name_is_refused_before_the_run(command):
    assert "must end in .html" in command("risk", "none.csv", "--report", "page.pdf")[2]


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("chromium"), reason="needs Chromium")
def test_a_browser_shows_and_prints_it(report, tmp_path):
    path = report()[1]
    browser = ["chromium", "--headless", "--no-sandbox", f"--user-data-dir={tmp_path / 'profile'}"]
    browser += ["--disable-background-networking", "--host-resolver-rules=MAP * ~NOTFOUND"]
    page = Page(run(*browser, "--dump-dom", path.as_uri()))
    assert set(HOSTILE) <= set(page.texts) and not page.tags & {"script", "img"}
    run(*browser, f"--print-to-pdf={tmp_path / 'page.pdf'}", path.as_uri())
    assert 1 <= len(re.findall(rb"/Type /Page\b", (tmp_path / "page.pdf").read_bytes())) <= 3
