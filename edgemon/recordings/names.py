"""From other people's names for columns and tracks to edgemon's signals."""

import difflib
import re
import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from edgemon.errors import UserError
from edgemon.recordings.units import is_unit
from edgemon.signals import SIGNALS, WAVES

TIME, DATE, SKIP = "time", "date", "skip"

# Spellings after `plain`. Where a file has two of one signal, the earlier is preferred.
_TRENDS = {
    "hr": "ecghr heartrate hf herzfrequenz fc",
    "hr_ecg": "heartrateecg",
    "pr": "hrspo2 hrpleth prspo2 spo2pr spo2hr plethhr pulserate pulse puls pulsespo2 hrpls",
    "abp_pr": "hrart hrabp arthr art1hr abphr artpr",
    "spo2": "plethspo2 plethsato2 sao2 oxygensaturation o2sat saturation sat sats",
    "etco2": "petco2 endtidalco2 awayco2et etco2mainstream",
    "co2_fi": "fico2 inco2",
    "rr": "resprate respiratoryrate respirationrate resp af atemfrequenz",
    "co2_rr": "rrco2 awrr",
    "flow_rr": "rrspiro ventrr",
    "impedance_rr": "rrimp rrimped ecgrr resimp",
    "mv": "ventmv minutevolume minuteventilation",
    "mv_exp": "mve expmv",
    "tv": "venttv vt tidalvolume",
    "tv_exp": "vte tve exptv",
    "ppeak": "pip ventpip peakpressure",
    "pplat": "ventpplat",
    "peep": "ventmeaspeep",
    "compliance": "compl ventcompl",
    "o2_fi": "fio2",
    "o2_et": "eto2 feo2",
    "n2o_fi": "fin2o",
    "n2o_et": "etn2o fen2o",
    "agent_et": "aaet etaa feaa expsevo expdes",
    "agent_fi": "aafi fiaa inspsevo inspdes",
    "mac": "aamacsum",
    "t1": "t1temp temp temp1 temperature bt bt1",
    "t2": "t2temp temp2 bt2",
    "t3": "t3temp",
    "t4": "t4temp",
    "bis": "bispectralindex",
    "bis_quality": "bissqi",
    "state_entropy": "se eegentropy",
    "response_entropy": "re emgentropy",
    "entropy_bsr": "bsrentropy",
    "svv": "strokevolumevariation",
    "sv": "strokevolume",
    "ppv": "pulsepressurevariation",
    "cardiac_output": "co",
    # Pressures that do not say whether they are the cuff's or the arterial line's.
    "bp_sys": "sbp systolic systolicbp bpsys bpsystolic sys sysbp sap",
    "bp_dia": "dbp diastolic diastolicbp bpdia bpdiastolic dia diabp dap",
    "bp_mean": "map mbp meanbp bpmean meanarterialpressure",
}
_PRESSURES = {
    "nibp": "nibp nbp cuff",
    "abp": "abp art art1 art2 arterial ibp fem",
    **{f"p{n}": f"p{n} ibp{n} invp{n}" for n in range(1, 9)},
}
_PARTS = {
    "sys": "sys systolic sbp s",
    "dia": "dia diastolic dbp dias d disatolic",
    "mean": "mean mbp map m",
}
_TRENDS |= {
    f"{group}_{part}": " ".join(a + b for a in groups.split() for b in parts.split())
    for group, groups in _PRESSURES.items()
    for part, parts in _PARTS.items()
}
_TRENDS |= {f"p{n}_pr": f"p{n}hr hrp{n}" for n in range(1, 9)}
_WAVES = {
    "ecg": "ecgii ecg1 ii ekg ecgi ecgiii ecgv5 ecg2",
    "abp": "art art1 arterialpressure fem ibp1 invp1",
    "pleth": "ppg",
    "co2": "capnogram",
    "awp": "paw airwaypressure",
}
_CLOCKS = {
    TIME: "t timestamp datetime dateandtime elapsed elapsedtime timeelapsed reltime relativetime "
    "clock clocktime timeofday localtime timeutc utc epoch unixtime ts charttime "
    "zeit uhrzeit zeitstempel datumzeit datumuhrzeit heure temps hora tiempo tid tijd aika "
    "seconds second secs sec s ms milliseconds minutes minute min mins hours",
    DATE: "datum fecha dato",
}
# Vital Recorder's tracks whose meaning depends on the device.
_BY_DEVICE = {"solar8000rr": "impedance_rr", "bissqi": "bis_quality", "bissr": "bis_bsr"}
# These repeat some of the patient monitor's values, more slowly.
_SECOND_DEVICES = {"cardioq", "ev1000", "vigileo", "vigilance", "hemosphere"}
_BRACKETED = re.compile(r"(.*?)\s*[(\[{]([^()\[\]{}]*)[)\]}]\s*")


class Meaning(NamedTuple):
    name: str
    unit: str = ""  # as the file or the user gives it
    rank: int = 0  # of two columns with one meaning, the lower wins; the user's choice is -1


def plain(label: str) -> str:
    """A name without its case, spaces and punctuation."""
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", label).casefold())


def _index(*tables: Mapping[str, str]) -> dict[str, Meaning]:
    return {
        word: Meaning(name, rank=rank)
        for table in tables
        for name, words in table.items()
        for rank, word in enumerate([plain(name), *words.split()])
    }


_TREND_INDEX = _index(dict.fromkeys(SIGNALS, ""), _TRENDS, _CLOCKS)
_WAVE_INDEX = _index(_WAVES)


def identify(label: str, wave: bool = False) -> Meaning | None:
    """What a name such as `HR(ECG)`, `EtCO2 [kPa]` or `Solar8000/ART_MBP` stands for."""
    index = _WAVE_INDEX if wave else _TREND_INDEX
    for stem, unit in _readings(label.strip()):
        if not wave and plain(stem) in _BY_DEVICE:
            return Meaning(_BY_DEVICE[plain(stem)], unit)
        if found := index.get(plain(stem)):
            return found._replace(unit=unit)
        device, _, track = stem.partition("/")
        if (found := index.get(plain(track))) and found.name not in _CLOCKS:
            return Meaning(found.name, unit, found.rank + 100 * (plain(device) in _SECOND_DEVICES))
    return None


def unit_in(label: str) -> str:
    return next((unit for _, unit in _readings(label.strip()) if is_unit(unit)), "")


def _readings(label: str) -> Iterator[tuple[str, str]]:
    """The ways to part a label into a name and a unit."""
    if (bracketed := _BRACKETED.fullmatch(label)) and is_unit(bracketed[2]):
        yield bracketed[1], bracketed[2]
    if "%" not in label:  # which `plain` would drop unseen
        yield label, ""
    for gap in re.finditer(r"[\s_,.:-]+(?:in\s+)?|(?=[/%])|/", label):
        if gap.start() and is_unit(unit := label[gap.end() :]):
            yield label[: gap.start()], unit
    if label.startswith("%"):
        yield label[1:], "%"
    if bracketed and plain(bracketed[1]) in ("time", "date", "datetime", "timestamp"):
        yield bracketed[1], ""  # a format or a zone, as in "Time (hh:mm:ss)"


def parse_target(target: str) -> Meaning:
    """The right side of `--column NAME=SIGNAL:UNIT`."""
    name, _, unit = (part.strip() for part in target.partition(":"))
    name = name.lower()
    known = [*SIGNALS, *WAVES, TIME, DATE, SKIP]
    if name not in known:
        close = difflib.get_close_matches(name, known, n=1)
        mend = f"did you mean {close[0]}?" if close else "use a name such as hr, spo2 or time"
        raise UserError(f"--column: there is no signal {name!r}; {mend}")
    if unit and not is_unit(unit):
        raise UserError(f"--column: {unit!r} is not a known unit; use one such as kPa, % or min")
    return Meaning(name, unit, -1)


def chosen(label: str, columns: Mapping[str, str], number: int | None = None) -> Meaning | None:
    """What the user's column map says of a column, by its name or its number from 1."""
    for key, target in columns.items():
        if key == str(number) or _same(key, label):
            meaning = parse_target(target)
            return meaning._replace(unit=meaning.unit or unit_in(label))
    return None


def unused_choices(labels: Sequence[str], columns: Mapping[str, str]) -> list[str]:
    """A sentence for each name in the column map that the file does not have."""
    return [
        f"there is no {key!r}, which --column names"
        for key in columns
        if not any(key == str(n) or _same(key, label) for n, label in enumerate(labels, start=1))
    ]


def _same(key: str, label: str) -> bool:
    return " ".join(key.casefold().split()) == " ".join(label.casefold().split())
