import re
import shutil
from pathlib import Path

import numpy as np
import pytest
from playwright.sync_api import sync_playwright

from edgemon.cli import main
from edgemon.config import parse_config
from edgemon.ratings import MISSED, Rating
from edgemon.recordings.case import Case, Entry, load_case
from edgemon.recordings.recording import Recording
from edgemon.recordings.report.drawing import Frame
from edgemon.recordings.report.page import page
from edgemon.recordings.report.totals import mean_pressure, under
from edgemon.simulator import Action, Artefact, Patient, Scenario, simulate

STORED = Path(__file__).parents[2] / "store" / "fixtures" / "version-1.case"
MARKUP = '</td></title><img src="x" onerror="document.title=1"><script>alert(1)</script> & more'


@pytest.fixture(scope="module")
def show(tmp_path_factory):
    """Opens a page in Chromium, and proves that it asked for nothing else."""
    path = tmp_path_factory.mktemp("report") / "page.html"
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))

        def show(html, width=1200):
            path.write_text(html, "utf-8")
            tab, requests = browser.new_page(viewport={"width": width, "height": 800}), []
            tab.on("request", lambda request: requests.append(request.url))
            tab.goto(path.as_uri())
            assert requests == [path.as_uri()]
            return tab

        yield show
        browser.close()


def total(tab, title):
    return tab.locator(f"dt:text-is('{title}') + dd b").inner_text()


def trend(end_s, value, start_s=0):
    times = np.arange(start_s, end_s + 1.0, 5)
    return np.column_stack([times, value(times) if callable(value) else np.full(len(times), value)])


def test_a_simulated_case_shows_its_truth(show, tmp_path):
    scenario = Scenario(
        minutes=6,
        patient=Patient(svv=20, map_mmhg=85),
        actions=(Action("pressure", 180, amount=-35),),
        artefacts=(Artefact("cautery", at_s=60, for_s=30),),
    )
    simulated = simulate(scenario, seed=1)
    (tmp_path / "a.raw").write_bytes(simulated.capture)
    assert main(["report", str(tmp_path / "a.raw"), "--out", str(tmp_path / "a.html")]) == 0
    tab = show((tmp_path / "a.html").read_text("utf-8"), width=390)
    low_minutes = (simulated.truth["abp_mean"] < 65).sum() / 60
    assert low_minutes > 1
    assert float(total(tab, "Hypotension").split()[0]) == pytest.approx(low_minutes, abs=0.3)
    assert float(total(tab, "Cautery").split()[0]) == pytest.approx(0.5, abs=0.2)
    assert float(total(tab, "SVV").split()[0]) == pytest.approx(20, abs=5)
    assert tab.locator("figure.hr rect.cautery").count() >= 1
    tab.locator("figure.pressure a.mark text").first.click()
    assert "pressure" in tab.locator("tr:target").inner_text()
    assert tab.evaluate("document.documentElement.scrollWidth") == 390


def test_a_stored_case_shows_its_ratings_and_its_notes_as_text(show):
    case = load_case(STORED)
    case.recording.name = case.stored.room = MARKUP
    case.recording.notes.append(MARKUP)
    event = next(entry.event for entry in case.log if entry.signal == "spo2") | {"text": MARKUP}
    case.log += [Entry(800, event, None), Entry(801, None, Rating(0, None, MISSED, note=MARKUP))]
    tab = show(page(case))
    assert tab.locator("q").all_inner_texts() == ["Gave a bolus", MARKUP]
    assert (tab.locator("img, script").count(), tab.title()) == (0, f"{MARKUP}: case report")
    row = tab.locator("tr", has_text="Heart rate up from 70 to 105").inner_text()
    assert "08:05:20" in row
    assert "Significant, action taken; usefulness 8 of 10" in row
    assert tab.get_by_text("This is a simulated patient.").is_visible()
    assert total(tab, "Hypotension") == "–"


def test_phases_settings_holds_and_buzzes_are_marked(show):
    case = load_case(STORED)
    event = next(entry.event for entry in case.log if entry.event and entry.event["cued"])
    event["cued"] = False  # as when it is held at first
    usual = {"profile": "adult", "phase_source": "inferred", "limits_set": [], "hr_low": 40}
    case.patient = [
        usual | {"t": 0, "phase": "induction"},
        usual | {"t": 200, "phase": "maintenance"},
        usual | {"t": 300, "phase": "maintenance", "limits_set": ["hr_low"], "hr_low": 35},
        usual | {"t": 400, "phase": "bypass", "phase_source": "set", "profile": "child"},
    ]
    held = {"event_ids": [event["id"]], "texts": [MARKUP]}
    case.holds = [held | {"t": 310}, held | {"t": 330}, {"t": 400, "event_ids": [], "texts": []}]
    cue = {"event_id": event["id"], "code": event["code"], "priority": "low"}
    case.cues = [cue | {"t": 300 + 10 * repeat, "repeat": repeat} for repeat in range(3)]
    tab = show(page(case))
    assert tab.locator(".course td:last-child").all_inner_texts() == [
        "Induction",
        "Maintenance",
        "Heart rate low: 35 /min",
        "Profile: child; Phase: bypass; Heart rate low: 40 /min (the profile's again)",
        "Bypass (set)",
    ]
    marks = [tab.locator(f"rect.{name}").count() for name in ("phase", "setting", "hold", "buzz")]
    assert (marks, total(tab, "Buzzes")) == ([3, 2, 1, 3], "3")
    assert tab.locator(".log small").all_inner_texts() == [f"Held for 0:01:30: {MARKUP}"]
    assert "\tyes\t3\t" in tab.locator(".log tr", has_text="Held for").inner_text()
    assert tab.locator("img, script").count() == 0


def test_under_other_tuning_a_rating_is_not_pinned_on_another_event():
    case = load_case(STORED, config=parse_config({"limits": {"hr_high": 100}}))
    assert "hr_high" in [entry.event["code"] for entry in case.log if entry.event]
    assert [entry.event for entry in case.log if entry.rating] == [None, None]


def test_hypotension_follows_the_line_and_not_its_zeroing():
    line = trend(1200, lambda t: np.select([t < 300, t < 600, t < 660], [80, 55, 0], 80))
    recording = Recording("a", {"abp_mean": line, "nibp_mean": np.array([[0.0, 50]])})
    assert under(mean_pressure(recording), 65) == pytest.approx((5, 19, 50))


def test_a_cuff_result_stands_until_the_next_but_not_for_ever():
    cuff = trend(3600, lambda t: np.select([t < 300, t < 600, t < 900], [80, 60, 70], 61))
    recording = Recording("a", {"nibp_mean": cuff, "hr": trend(3600, 70)})
    assert under(mean_pressure(recording), 65).minutes == pytest.approx(5 + 15, abs=0.1)
    recording.trends["hr"] = trend(960, 70)
    assert under(mean_pressure(recording), 65).minutes == pytest.approx(5 + 1, abs=0.2)


def test_a_line_breaks_at_a_gap_and_keeps_a_spike():
    rows = np.concatenate([trend(30_000, 70), trend(86_400, 70, start_s=50_000)])
    rows[1234, 1] = 100
    frame = Frame(86_400, 0, 100, 100)
    path = frame.line(rows, "own")
    assert path.count("M") == 2
    assert len(re.findall(rf",{frame.y(100):g}\b", path)) == 1
    assert len(path) < 25_000


@pytest.mark.parametrize("trends", [{}, {"hr": [[0, 0]]}, {"nibp_sys": [[0, 120]]}])
def test_next_to_nothing_still_makes_a_page(trends):
    recording = Recording("a", {name: np.array(rows, float) for name, rows in trends.items()})
    html = page(Case(recording, parse_config({})))
    assert html.count("<figure") == len(trends)
    assert not re.search(r"\b(nan|inf)\b", html)


def test_a_recording_is_not_replaced_by_a_page(tmp_path):
    (tmp_path / "other.raw").write_bytes(b"precious")
    assert main(["report", str(STORED), "--out", str(tmp_path / "other.raw")]) == 1
    assert (tmp_path / "other.raw").read_bytes() == b"precious"


def test_a_blood_loss_score_gets_a_lane_once_there_is_one():
    case = Case(Recording("a", {"hr": trend(600, 70)}), parse_config({}))
    case.results["blood_loss"] = trend(600, np.nan)
    assert "Blood-loss score" not in page(case)
    case.results["blood_loss"] = trend(600, lambda t: np.where(t < 300, np.nan, t / 1000))
    assert "Blood-loss score (experimental) over time" in page(case)
