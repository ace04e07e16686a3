"""The bedside page in Chromium."""

import re
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import expect

from tests.outputs.web.rig import HR_UP, PHONE, TOKEN, stored_ratings
from tests.support import wait_for

MARKUP = "<img src=x onerror=alert(1)>"
WHITE, AMBER, CYAN, GREEN = (242, 245, 248), (255, 201, 51), (79, 214, 255), (62, 226, 122)
COLUMNS = """([lane, rgb]) => {
  const canvas = document.querySelector(`#lane-${lane} canvas`);
  const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
  const columns = new Set();
  for (let at = 0; at < data.length; at += 4) {
    if (data[at + 3] > 240 && rgb.every((level, i) => Math.abs(data[at + i] - level) < 6))
      columns.add(((at / 4) % canvas.width) / canvas.width);
  }
  return [...columns];
}"""


def values(page):
    return page.locator(".lane .value")


def drawn(page, lane, rgb):
    """Where across the lane's trend that colour is, from 0 to 1."""
    return page.evaluate(COLUMNS, [lane, rgb])


def desaturate(bedside):
    bedside.record(spo2=79)
    return bedside.event("critical", "spo2_low", "SpO2 79 %, under 85", "spo2", "down")


def test_a_glance_says_what_changed_and_a_reload_says_it_again(bedside, visit):
    page = visit(bedside.address)
    expect(values(page)).to_have_text(["68", "82", "98", "36", "9"])
    expect(page.locator("#banner-head")).to_have_text("Watching")
    assert drawn(page, "hr", GREEN)
    assert not any(drawn(page, "hr", colour) for colour in (WHITE, AMBER, CYAN))

    bedside.record(20)
    bedside.record(8, hr=94, hr_source="pulse", cautery=True, svv=["irregular_rhythm"])
    bedside.hr_up()
    for _ in range(2):
        expect(page.locator("#banner-head")).to_have_text("Heart rate up from 68 to 94 in 40 s")
        expect(page.locator("#lane-hr .readout")).to_contain_text("Oximeter Cautery ▲94")
        expect(page.locator("#lane-svv .why")).to_have_text("Withheld: irregular rhythm")
        expect(page.locator("#lane-svv .value")).to_be_hidden()
        expect(page.locator(".entry .text")).to_have_text([HR_UP])
        assert min(drawn(page, "hr", GREEN)) < 0.45
        assert min(drawn(page, "hr", WHITE)) > max(drawn(page, "hr", GREEN))
        assert min(drawn(page, "hr", AMBER)) > 0.6 < min(drawn(page, "hr", CYAN))
        page.reload()


def test_the_configured_site_buzzes_unless_the_belt_is_down(start_bedside, visit):
    bedside = start_bedside(alerts={"sites": {"hr": 3}}, trends={"bis": {}})
    bedside.case()
    bedside.record(bis=44)
    page = visit(bedside.address)
    expect(page.locator("#lane-hr .site")).to_have_text("3")
    expect(page.locator("#lane-bis .value")).to_have_text("44")
    bedside.hr_up()
    expect(page.locator("#sites [data-cued]")).to_have_text(["3"])
    bedside.health.update(belt="down", broker="off")
    expect(page.locator("#belt-words")).to_contain_text("Belt down")
    states = ["Link OK", "Belt down", "Broker off", "Store OK"]
    expect(page.locator("#parts li")).to_have_text(states)


def test_acknowledge_pause_and_resume(bedside, visit):
    page = visit(bedside.address)
    page.tap("#missed")
    page.fill("#note", "half a thought")
    desaturate(bedside)
    expect(page.locator("#sheet")).to_be_hidden()
    expect(page.locator("#banner[data-tone=high][data-insistent]")).to_be_visible()
    page.tap("#acknowledge")
    expect(page.locator("#banner[data-tone=high]:not([data-insistent])")).to_contain_text("Ackn")
    page.tap("#pause")
    expect(page.locator("#pause")).to_have_text(re.compile(r"Resume [45]:\d\d left"))
    page.tap("#pause")
    expect(page.locator("#pause")).to_have_text("Pause 5 min")
    assert bedside.commands == ["acknowledge", "pause", "resume"]
    page.tap("#missed")
    expect(page.locator("#note")).to_have_value("half a thought")


def test_rating_in_two_taps_then_in_full_and_a_missed_event(bedside, visit):
    id_ = bedside.hr_up()
    page = visit(bedside.address, PHONE)
    page.tap(".entry")
    page.get_by_role("button", name="Artefact").tap()
    expect(page.locator(".entry .rated")).to_have_text("✓ Artefact")

    page.tap(".entry")
    page.get_by_role("button", name="8", exact=True).tap()
    page.fill("#note", MARKUP)
    page.get_by_role("button", name="Significant, action taken").tap()
    expect(page.locator("#sheet")).to_be_hidden()

    page.tap("#missed")
    page.fill("#note", MARKUP)
    page.get_by_role("button", name="Cuff pressure").tap()
    expect(page.locator("#sheet")).to_be_hidden()
    page.reload()
    expect(page.locator("#log")).to_contain_text("✓ Action taken")
    expect(page.locator("#log")).to_contain_text(f"Cuff mean pressure: {MARKUP}")
    assert stored_ratings(bedside) == {
        (id_, "action_taken", 8, MARKUP, None),
        (None, "missed", None, MARKUP, "nibp_mean"),
    }
    page.tap("button.entry")
    page.get_by_role("button", name="Artefact").tap()
    expect(page.locator("#sheet-problem")).to_have_text("Not saved. edgemon did not answer")
    expect(page.locator("#note")).to_have_value(MARKUP)


def test_old_numbers_fade_and_then_go(bedside, visit):
    cuff = {"nibp_sys": 120, "nibp_dia": 70, "nibp_mean": 87, "nibp_t": 0.0, "abp_mean": None}
    page = visit(bedside.address)
    bedside.record(**cuff)
    expect(page.locator("#lane-pressure .readout")).to_contain_text("120/70 1 min ago 87")
    expect(page.locator(".lane[data-stale]")).to_have_count(0)
    bedside.t += 9
    expect(page.locator(".lane[data-stale]")).to_have_count(5)
    expect(page.locator("#banner-head")).to_contain_text("s old")
    bedside.t += 4
    expect(values(page)).to_have_text(["--"] * 5)
    bedside.t += 600
    bedside.record(**cuff)
    expect(page.locator(".lane[data-stale] .value")).to_have_text(["87"])
    bedside.health["link"] = "down"
    expect(page.locator("#banner-head")).to_have_text("No data from the monitor")
    expect(values(page)).to_have_text(["--"] * 5)


def test_a_daemon_that_hangs_dies_or_comes_back_is_seen_to(bedside, start_bedside, visit):
    bedside.hr_up()
    page = visit(bedside.address)
    gone = page.locator("#banner[data-tone=gone]")
    expect(values(page).first).to_have_text("68")
    bedside.beating = False
    expect(gone).to_contain_text("edgemon is not answering")
    page.reload()
    expect(page.locator(".entry")).to_have_count(1)
    assert values(page).all_text_contents() == ["--"] * 5
    bedside.beating = True
    expect(gone).to_be_hidden()

    bedside.stop()
    expect(gone).to_be_visible()
    expect(values(page)).to_have_text(["--"] * 5)
    expect(page.locator("#acknowledge")).to_be_disabled()
    start_bedside(run="run-2", web={"port": urlsplit(bedside.address).port})
    expect(page.locator("#banner-head")).to_have_text("Waiting for a patient")
    expect(page.locator(".entry")).to_have_count(0)


@pytest.mark.parametrize("site", [2, 0])
def test_blood_loss_is_on_the_banner_only_if_it_was_cued(start_bedside, visit, site):
    bedside = start_bedside(alerts={"sites": {"blood_loss": site}})
    bedside.case()
    bedside.event("state", "blood_loss", f"Possible blood loss {MARKUP}", "blood_loss", "up")
    page = visit(bedside.address)
    expect(page.locator("#banner")).to_contain_text(f"{MARKUP}Experimental" if site else "Watching")
    expect(page.locator(".entry .tags")).to_contain_text("experimental")


def test_the_next_patient_starts_on_a_clean_page(bedside, visit):
    bedside.hr_up()
    page = visit(bedside.address)
    page.tap(".entry")
    bedside.case("end")
    expect(page.locator("#sheet")).to_be_hidden()
    expect(page.locator(".entry")).to_have_count(0)
    assert not drawn(page, "hr", GREEN)


def test_signing_in(start_bedside, visit):
    bedside = start_bedside(web={"host": "0.0.0.0", "token": TOKEN})
    page = visit(bedside.address)
    expect(page.get_by_role("alert")).to_be_hidden()
    page.fill("#token", "not it")
    page.press("#token", "Enter")
    expect(page.get_by_role("alert")).to_have_text("That is not the token.")
    page.fill("#token", TOKEN)
    page.press("#token", "Enter")
    page.tap("#pause")
    wait_for(lambda: bedside.commands == ["pause"])
    assert page.url == bedside.address


def test_another_site_may_link_to_the_page_but_cannot_press_a_button(bedside, visit, tmp_path):
    (tmp_path / "index.html").write_text(
        f'<a href="{bedside.address}">or-3</a>'
        f'<form method="post" action="{bedside.address}api/command"><button>Pause</button></form>'
    )
    files = partial(SimpleHTTPRequestHandler, directory=tmp_path)
    with ThreadingHTTPServer(("127.0.0.1", 0), files) as other:
        threading.Thread(target=other.serve_forever, daemon=True).start()
        linking, posting = (visit(f"http://127.0.0.1:{other.server_port}/") for _ in range(2))
        other.shutdown()
    linking.click("a")
    expect(values(linking).first).to_have_text("68")
    posting.click("button")
    expect(posting.locator("body")).to_contain_text("Requests from other sites are refused")
    assert not bedside.commands


def test_a_hidden_tab_gives_up_its_stream_and_catches_up_later(bedside, visit):
    hide = """(value) => {
      Object.defineProperty(document, "hidden", { value, configurable: true });
      document.dispatchEvent(new Event("visibilitychange"));
    }"""
    page = visit(bedside.address)
    expect(values(page).first).to_have_text("68")
    page.evaluate(hide, True)
    wait_for(lambda: bedside.call(bedside.web.health)["web_viewers"] == 0)
    expect(values(page).first).to_have_text("--")
    bedside.record(hr=91)
    page.evaluate(hide, False)
    expect(values(page).first).to_have_text("91")


def test_the_trend_button_shows_more_or_less_of_the_case(bedside, visit):
    bedside.t += 3 * 3600
    bedside.record()
    page = visit(bedside.address)
    for length, earliest in (("30 min", "−30 min"), ("2 h", "−2 h"), ("Case", "−3 h")):
        expect(page.locator("#span-length")).to_have_text(length)
        expect(page.locator("#axis span").last).to_have_text(earliest)
        page.tap("#span")
