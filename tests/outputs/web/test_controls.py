"""The bedside page's settings, and what it shows of edgemon's state, in Chromium."""

import re

import pytest
from playwright.sync_api import expect

from edgemon.config.limits import BEDSIDE_LIMITS
from tests.outputs.web.rig import PHONE, SCREEN, ask

GASES = {"ppeak": 38, "tv": 1000, "o2_fi": 100, "co2_fi": 0.4, "agent_et": 10.2, "mac": 1.1}
GASES |= {"bis": 100, "state_entropy": 88, "t1": 36.6}
# Words that are cut off, that leave their box, or that run under a lane's number.
CRAMPED = """() => {
  const inkOf = (node) => {
    const range = document.createRange();
    range.selectNodeContents(node);
    return range.getBoundingClientRect();
  };
  const leaves = (a, b) =>
    a.left < b.left - 1 || a.right > b.right + 1 || a.top < b.top - 3 || a.bottom > b.bottom + 3;
  const all = (selector) => [...document.querySelectorAll(selector)].filter((n) => n.offsetWidth);
  const boxes = "footer button, #parts li, #strip, #belt, .sheet button, .sheet li, .sheet p";
  return [
    ...all(boxes).filter((node) =>
      node.textContent && leaves(inkOf(node), node.getBoundingClientRect())),
    ...all(".limits, .sensor, .words p").filter((node) =>
      node.textContent && leaves(inkOf(node), node.closest(".lane").getBoundingClientRect())),
    ...all(".lane .words p").filter((node) => {
      // The name is above the arrow.
      const beside = node.matches(".name") ? ".value" : ".figure";
      const { left, width } = node.closest(".lane").querySelector(beside).getBoundingClientRect();
      return node.textContent && width && inkOf(node).right > left + 1;
    }),
    ...all("button").filter((node) => Math.min(node.offsetWidth, node.offsetHeight) < 44),
  ].map((node) => node.textContent);
}"""
OVERFLOW = "(node) => [node.scrollWidth > node.clientWidth, node.scrollHeight > node.clientHeight]"


def bradycardia(bedside):
    bedside.record(hr=38)
    text = "Heart rate is 38 /min, under 40"
    return bedside.event("critical", "hr_low", text, "hr", "down", details={"value": 38})


def crowd(bedside):
    """The most that the screen is asked to hold."""
    widest = {"hr": 188, "hr_source": "pulse", "abp_sys": 208, "abp_dia": 108, "abp_mean": 148}
    bedside.record(**widest, **GASES, spo2=100, etco2=100, mv=18.8, cautery=True)
    bedside.sensors(cuff=("suspect", "the last measurement failed"), line=("absent", "no pulse"))
    bedside.phase = "before_induction"
    bedside.call(bedside.set_patient, {"limits": {"temperature_low_c": 34.5, "hr_high": 200}})
    for signal in ("hr", "abp_mean", "etco2"):
        bedside.event("change", f"{signal}_up", "It is up", signal, "up")


def test_the_route_takes_a_setting_or_names_what_is_wrong(bedside):
    assert ask(bedside.address, "/api/patient", {"profile": "child"}).status == 204
    refused = ask(bedside.address, "/api/patient", {"limits": {"spo2_low": 5}})
    assert (refused.status, "spo2_low must be a number from" in refused.text) == (400, True)
    assert (bedside.settings.profile, bedside.settings.limits) == ("child", {})


def test_profile_phase_and_new_patient_take_two_taps_each(bedside, visit):
    page = visit(bedside.address)
    for button, shown in [("Child", "Child Maintenance"), ("Bypass", "Child Bypass")]:
        page.tap("#patient")
        page.locator("#patient-sheet").get_by_role("button", name=button).tap()
        expect(page.locator("#patient")).to_have_text(shown)
        expect(page.locator("#patient-sheet")).to_be_hidden()
    page.reload()
    page.tap("#patient")
    expect(page.locator("#patient-sheet [aria-pressed=true]")).to_have_text(["Child", "Bypass"])
    page.tap("#new-patient")
    expect(page.locator("#patient")).to_have_text("Adult Maintenance")
    assert bedside.requests[-1] == {"new_patient": True}


def test_a_limit_moves_by_steps_within_its_bounds_and_goes_back(bedside, visit):
    page = visit(bedside.address)
    page.tap("#limits")
    expect(page.locator("#limit-list p")).to_have_text([v.label for v in BEDSIDE_LIMITS.values()])
    level = page.locator("#limit-hr_low .level b")
    page.evaluate("for (const _ of [1, 2]) document.querySelector('#limit-hr_low .less').click()")
    expect(level).to_have_text("30")
    page.tap("#limit-hr_low .less")
    expect(page.locator("#limit-hr_low .less")).to_be_disabled()
    expect(page.locator("#lane-hr .limits li")).to_have_text(["160", "25"])
    expect(page.locator("#limits")).to_have_text("Limits 1 set")
    level.tap()
    expect(level).to_have_text("40")

    bedside.call(bedside.set_patient, {"limits": {"spo2_low": 90}})
    expect(page.locator("#limit-spo2_low .level b")).to_have_text("90")
    page.tap("#limit-spo2_low .more")
    expect(page.locator("#toast")).to_contain_text("Not done")
    assert bedside.settings.limits == {"spo2_low": 90}


def test_on_the_pump_the_lane_shows_the_pumps_limits(bedside, visit):
    bedside.record(1)
    limits = visit(bedside.address).locator(".limits", has_text="145").locator("li")
    expect(limits).to_have_text(["145", "110", "65", "50"])
    bedside.send(
        bedside._patient() | {"pump_severe_hypotension_mmhg": 36, "pump_hypotension_mmhg": 43}
    )
    expect(limits).to_have_text(["145", "110", "43", "36"])


def test_a_level_is_accepted_and_a_profile_taken_in_two_taps(bedside, visit):
    page = visit(bedside.address)
    page.tap("#limits")
    bradycardia(bedside)
    expect(page.locator("#limits-sheet")).to_be_hidden()
    page.tap("#banner")
    page.get_by_role("button", name="Accept this level").tap()
    expect(page.locator("#lane-hr .limits [data-set]")).to_have_text("33")
    bedside.event("critical", "hr_low", "Over", "hr", phase="end")

    suggestion = {"suggested_profile": "infant"}
    bedside.event("technical", "wrong_profile", "Small breaths", details=suggestion)
    page.locator(".entry", has_text="Small breaths").tap()
    page.get_by_role("button", name="Use the infant profile").tap()
    expect(page.locator("#profile")).to_have_text("Infant")
    page.locator(".entry", has_text="Heart rate is 38").tap()
    expect(page.locator("#sheet")).to_be_visible()
    expect(page.locator("#offer")).to_be_hidden()


def test_an_acknowledgement_counts_down_and_runs_out(bedside, visit):
    bedside.event("critical", "spo2_low", "SpO2 is 79 %, under 85", "spo2", "down")
    page = visit(bedside.address)
    page.tap("#acknowledge")
    for _ in range(2):
        expect(page.locator(".entry .held")).to_have_text(re.compile(r"up to 1:\d\d: acknowledged"))
        expect(page.locator("#banner-rest")).to_have_text(re.compile(r"Acknowledged, 1:\d\d left"))
        page.reload()
    bedside.record(25)
    bedside.tick()
    expect(page.locator("#banner[data-insistent]")).to_be_visible()
    expect(page.locator("#acknowledge[data-wanted]")).to_be_visible()
    expect(page.locator(".entry .held")).to_be_hidden()


def test_a_paused_cue_is_shown_as_held_and_then_as_cued(bedside, visit):
    page = visit(bedside.address)
    page.tap("#pause")
    expect(page.locator("#pause")).to_contain_text("Resume")
    bedside.event("state", "hypotension", "The pressure is low", "abp_mean", "down")
    expect(page.locator(".entry")).to_contain_text("cues are paused")
    expect(page.locator("#belt-words")).to_contain_text("Paused")
    expect(page.locator("#acknowledge[data-wanted]")).to_be_hidden()
    page.tap("#pause")
    expect(page.locator("#acknowledge[data-wanted]")).to_be_visible()
    expect(page.locator(".entry")).not_to_contain_text("cue")


def test_a_sensor_s_trouble_is_shown_on_its_lane_until_it_is_over(bedside, visit):
    bedside.sensors(oximeter=("suspect", "it is being shaken"), cuff=("not_in_use", ""))
    page = visit(bedside.address)
    expect(page.locator(".sensor:visible")).to_have_text(["Oximeter suspect: it is being shaken"])
    page.tap("#patient")
    expect(page.locator("#sensor-list span")).to_have_text(
        ["Good", re.compile(r"Suspect for \d+ s: it is being"), "Good", "Not in use", "Good"]
    )
    bedside.sensors()
    expect(page.locator(".sensor:visible")).to_have_count(0)


def test_gases_and_depth_appear_when_sent_and_go_blank_when_not(bedside, visit):
    page = visit(bedside.address)
    expect(page.locator("#lane-hr .value")).to_have_text("68")
    expect(page.locator("#strip li")).to_have_count(0)
    bedside.record(ppeak=18, o2_fi=50, mac=1.04)
    shown = page.locator("#strip li > span")
    expect(shown).to_have_text(["18", "50", "1.0"])
    bedside.record(ppeak=19, o2_fi=None, mac=1.04)
    expect(shown).to_have_text(["19", "--", "1.0"])


@pytest.mark.parametrize(
    ("unit", "before", "after", "limit"),
    [("kPa", "4.8", "8.0", "7.3"), ("%", "6.0", "10.0", "9.2")],
)
def test_co2_is_in_the_chosen_unit_everywhere(start_bedside, visit, unit, before, after, limit):
    bedside = start_bedside(web={"gas_unit": unit})
    bedside.case()
    bedside.record(etco2=60, ambient_pressure=600)
    texts = {
        "EtCO2 up from 36 to 60 in 45 s": f"EtCO2 up from {before} to {after} {unit} in 45 s",
        "EtCO2 is 60 mmHg, over 55": f"EtCO2 is {after} {unit}, over {limit}",
        "Flat at 20 mmHg; EtCO2 is down to 36 mmHg": (
            f"Flat at 20 mmHg; EtCO2 is down to {before} {unit}"
        ),
    }
    for text in texts:
        bedside.event("change", "etco2_up", text, "etco2", "up")
    page = visit(bedside.address)
    expect(page.locator("#lane-gas .value")).to_have_text(after)
    expect(page.locator("#lane-gas .limits li").last).to_have_text(limit)
    assert set(page.locator(".entry .text").all_text_contents()) == set(texts.values())


def test_it_fits_with_large_numbers_and_large_targets(bedside, visit, font):
    crowd(bedside)
    page = visit(bedside.address, font=font)
    expect(page.locator("#strip li")).to_have_count(len(GASES))
    sizes = "nodes => nodes.map((node) => parseFloat(getComputedStyle(node).fontSize))"
    assert min(page.locator(".major .value").evaluate_all(sizes)) >= 60
    sheets = {"#patient": "#patient-sheet", "#limits": "#limits-sheet", ".entry": "#sheet"}
    for width, height in (SCREEN, PHONE, (360, 640), (844, 390), (1280, 720)):
        page.set_viewport_size({"width": width, "height": height})
        assert page.evaluate("document.body.scrollWidth") <= width
        assert page.evaluate("document.body.scrollHeight") <= height
        assert page.evaluate(CRAMPED) == [], width
        for opener, sheet in sheets.items():
            page.dispatch_event(opener, "click")
            assert page.evaluate(CRAMPED) == [], (width, sheet)
            wider, taller = page.locator(sheet).evaluate(OVERFLOW)
            # Only a phone's sheets may scroll.
            assert not wider and not (taller and min(width, height) >= 480), (width, sheet)
            page.dispatch_event(f"{sheet} .close", "click")
