import shutil
import subprocess

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.outputs.web.rig import SCREEN, Bedside

expect.set_options(timeout=30_000)
_OFFLINE = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-gpu",
    "--disable-quic",
    "--disable-sync",
    "--no-first-run",
]


@pytest.fixture
def start_bedside(tmp_path):
    started = []

    def start(**tables):
        started.append(Bedside(tmp_path / f"store-{len(started)}", **tables))
        return started[-1]

    yield start
    for each in started:
        each.stop()


@pytest.fixture
def bedside(start_bedside):
    """A minute into a case."""
    rig = start_bedside(room="or-3")
    rig.case()
    rig.record(12)
    return rig


# Playwright keeps a loop running in this thread, which would break other modules' asyncio.run.
@pytest.fixture(scope="module")
def browser():
    path = shutil.which("chromium") or shutil.which("chromium-browser")
    assert path, "chromium is not installed; `make test` installs it"
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=_OFFLINE)


# The widest that a Pi falls back to, one with Arial's metrics, and one with Noto's.
@pytest.fixture(params=["DejaVu Sans", "Liberation Sans", "Open Sans"])
def font(request):
    missing = subprocess.run(["fc-list", "--quiet", request.param], check=False).returncode
    assert not missing, f"{request.param} is not installed; `make test` installs it"
    return request.param


@pytest.fixture
def visit(browser):
    """Opens a page. A script error, a breach of the policy or a request elsewhere is a failure."""
    contexts, problems = [], []

    def open_page(address, size=SCREEN, font="DejaVu Sans"):
        viewport = {"width": size[0], "height": size[1]}
        contexts.append(browser.new_context(viewport=viewport, has_touch=True))
        page = contexts[-1].new_page()
        page.on("pageerror", problems.append)
        page.on("console", lambda m: "Content Security" in m.text and problems.append(m.text))
        page.on("request", lambda r: r.url.startswith("http://127.") or problems.append(r.url))
        choose = f"document.body.style.fontFamily = {font!r}"
        page.add_init_script(f"addEventListener('DOMContentLoaded', () => {{ {choose} }})")
        page.goto(address)
        return page

    yield open_page
    for context in contexts:
        context.close()
    assert not problems
