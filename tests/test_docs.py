import re
import tomllib
from pathlib import Path

import pytest

from edgemon.config import parse_config
from edgemon.config.reference import reference_toml
from edgemon.lab.findings_page import page as findings_page

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]


def anchors(page):
    headings = re.findall(r"(?m)^#+ (.*)", page.read_text())
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links_lead_somewhere(page):
    for link in re.findall(r"\]\((?!https?:)([^)]+)\)", page.read_text()):
        name, _, anchor = link.partition("#")
        target = page.parent / name if name else page
        assert target.exists(), link
        assert not anchor or anchor in anchors(target), link


def test_the_list_of_keys_is_current():
    assert (ROOT / "docs/edgemon.toml").read_text() == reference_toml(), "run `make reference`"


def test_the_example_configuration_loads():
    example = re.search(r"```toml\n(.*?)```", (ROOT / "docs/configuration.md").read_text(), re.S)
    assert parse_config(tomllib.loads(example[1])).room == "or-3"


def test_the_page_of_findings_is_the_codes():
    assert (ROOT / "docs/findings.md").read_text() == findings_page(), "run `make reference`"


def test_each_hazard_names_a_test_that_exists():
    tests = "".join(path.read_text() for path in ROOT.glob("[th][ei][sl]*/**/test_*.py"))
    rows = re.findall(r"(?m)`([\w/.]+)` \|$", (ROOT / "docs/hazards.md").read_text())
    assert len(rows) > 10
    assert [
        name for name in rows if f"def {name}(" not in tests and not (ROOT / name).exists()
    ] == []


def test_the_wearers_guide_has_every_adult_limit():
    numbers = set(re.findall(r"\d+(?:\.\d)?", (ROOT / "docs/guide.md").read_text()))
    assert {f"{limit:g}" for limit in vars(parse_config().limits).values()} <= numbers


def test_the_readmes_figures_are_copies_of_those_on_the_pages_that_it_links():
    rows = re.findall(r"(?m)^\| \[.*?\]\((docs/[^)#]+).*?\| (.*) \| .* \|$", PAGES[0].read_text())
    assert len(rows) >= 4
    for page, result in rows:
        on_the_page = set(re.findall(r"\d+(?:\.\d+)?", (ROOT / page).read_text()))
        assert set(re.findall(r"\d+(?:\.\d+)?", result)) <= on_the_page, result
