"""The one table of every numerics class: where each value lies, and what one count is worth."""

from enum import IntEnum
from typing import NamedTuple


class NumericsClass(IntEnum):
    BASIC = 0
    EXT1 = 1
    EXT2 = 2
    EXT3 = 3


class Field(NamedTuple):
    name: str
    offset: int  # from the start of the subrecord
    counts_per_unit: int
    unit: str


class Group(NamedTuple):
    """A module's values. At `offset` lie its 32-bit status and 16-bit label."""

    name: str
    offset: int
    fields: tuple[Field, ...]


def _run(offset: int, counts_per_unit: int, unit: str, names: str) -> tuple[Field, ...]:
    """Consecutive 16-bit values of one scale."""
    return tuple(
        Field(name, offset + 2 * index, counts_per_unit, unit)
        for index, name in enumerate(names.split())
    )


def _group(name: str, offset: int, *runs: tuple[Field, ...]) -> Group:
    return Group(name, offset, sum(runs, ()))


def _pressure(channel: int, offset: int) -> Group:
    p = f"p{channel}"
    return _group(
        p,
        offset,
        _run(offset + 6, 100, "mmHg", f"{p}_sys {p}_dia {p}_mean"),
        _run(offset + 12, 1, "/min", f"{p}_pr"),
    )


def _single(name: str, offset: int, counts_per_unit: int, unit: str) -> Group:
    return _group(name, offset, _run(offset + 6, counts_per_unit, unit, name))


def _gas(name: str, offset: int) -> Group:
    return _group(name, offset, _run(offset + 6, 100, "%", f"{name}_et {name}_fi"))


def _oximeter(name: str, offset: int, suffix: str) -> Group:
    return _group(
        name,
        offset,
        _run(offset + 6, 100, "%", name),
        _run(offset + 8, 1, "/min", f"pr{suffix}"),
        _run(offset + 10, 100, "%", f"pleth_amplitude{suffix} other_saturation{suffix}"),
    )


def _eeg_channel(channel: int, offset: int) -> tuple[Field, ...]:
    e = f"eeg{channel}"
    return (
        _run(offset, 10, "uV", f"{e}_amplitude")
        + _run(offset + 2, 10, "Hz", f"{e}_edge {e}_median")
        + _run(offset + 6, 1, "%", f"{e}_delta {e}_theta {e}_alpha {e}_beta {e}_bsr")
    )


def _regional_saturation(channel: int, offset: int) -> Group:
    r = f"rso2_{channel}"
    return _group(r, offset, _run(offset + 6, 10, "%", f"{r} {r}_baseline {r}_change"))


_BASIC = (
    _group(
        "ecg",
        4,
        _run(10, 1, "/min", "hr"),
        _run(12, 100, "mm", "st1 st2 st3"),
        _run(18, 1, "/min", "impedance_rr"),
        # These three lie apart, with no status of their own.
        _run(230, 1, "/min", "hr_ecg hr_max hr_min"),
    ),
    _pressure(1, 20),
    _pressure(2, 34),
    _pressure(3, 48),
    _pressure(4, 62),
    _group(
        "nibp",
        76,
        _run(82, 100, "mmHg", "nibp_sys nibp_dia nibp_mean"),
        _run(88, 1, "/min", "nibp_pr"),
    ),
    _single("t1", 90, 100, "Cel"),
    _single("t2", 98, 100, "Cel"),
    _single("t3", 106, 100, "Cel"),
    _single("t4", 114, 100, "Cel"),
    _oximeter("spo2", 122, ""),
    _group(
        "co2",
        136,
        _run(142, 100, "%", "co2_et co2_fi"),
        _run(146, 1, "/min", "co2_rr"),
    ),
    _gas("o2", 150),
    _gas("n2o", 160),
    _group("agent", 170, _run(176, 100, "%", "agent_et agent_fi"), _run(180, 100, "1", "mac")),
    _group(
        "flow",
        182,
        _run(188, 1, "/min", "flow_rr"),
        _run(190, 100, "cmH2O", "ppeak peep pplat"),
        _run(196, 10, "mL", "tv_insp tv_exp"),
        _run(200, 100, "mL/cmH2O", "compliance"),
        _run(202, 100, "L/min", "mv_exp"),
    ),
    _group(
        "cardiac_output",
        204,
        _run(210, 1000, "L/min", "cardiac_output"),
        _run(212, 100, "Cel", "blood_temperature"),
        _run(214, 100, "%", "right_ejection_fraction"),
        _run(216, 100, "mmHg", "wedge_pressure"),
    ),
    _group("nmt", 218, _run(224, 10, "%", "nmt_t1 nmt_ratio")),
    _single("svo2", 236, 100, "%"),
    _pressure(5, 244),
    _pressure(6, 258),
)

_EXT1 = (
    _group(
        "arrhythmia",
        4,
        _run(10, 1, "/min", "arrhythmia_hr"),
        _run(12, 1, "ms", "r_to_r"),
        _run(14, 1, "/min", "pvc"),
    ),
    _group(
        "st",
        52,
        _run(58, 100, "mm", "st_i st_ii st_iii st_avl st_avr st_avf"),
        _run(70, 100, "mm", "st_v1 st_v2 st_v3 st_v4 st_v5 st_v6"),
    ),
    _pressure(7, 82),
    _pressure(8, 96),
    _oximeter("spo2_2", 110, "_2"),
    _single("t5", 124, 100, "Cel"),
    _single("t6", 132, 100, "Cel"),
    _group("haemoglobin", 140, _run(146, 10, "g/dL", "sphb"), _run(148, 10, "%", "spmet")),
    _group("spo2_extra", 152, _run(158, 1000, "%", "perfusion_index"), _run(160, 1, "%", "pvi")),
)

_EXT2 = (
    _group(
        "nmt2", 4, _run(10, 1, "1", "nmt_count nmt_twitch1 nmt_twitch2 nmt_twitch3 nmt_twitch4")
    ),
    _group(
        "eeg",
        28,
        _run(34, 10, "uV", "frontal_emg"),
        *(_eeg_channel(channel, 20 + 16 * channel) for channel in (1, 2, 3, 4)),
    ),
    _group(
        "bis",
        100,
        _run(106, 1, "1", "bis"),
        _run(108, 1, "%", "bis_quality"),
        _run(110, 1, "dB", "bis_emg"),
        _run(112, 1, "%", "bis_bsr"),
    ),
    _group(
        "entropy",
        116,
        _run(122, 1, "1", "state_entropy response_entropy"),
        _run(126, 1, "%", "entropy_bsr"),
    ),
    _group("eeg2", 202),
    _single("spi", 234, 1, "1"),
)

_EXT3 = (
    _group(
        "gas_exchange",
        4,
        _run(10, 10, "mL/min", "vo2 vco2"),
        _run(14, 1, "kcal/d", "energy"),
        _run(16, 1000, "1", "rq"),
    ),
    _group(
        "flow2",
        18,
        _run(24, 100, "cmH2O", "peep_intrinsic pmean"),
        _run(28, 100, "cmH2O.s/L", "airway_resistance"),
        _run(30, 100, "L/min", "mv_insp"),
        _run(32, 100, "cmH2O", "peep_extrinsic"),
        _run(34, 100, "L/min", "mv_spontaneous"),
        _run(36, 100, "1", "ie_ratio"),
        _run(38, 100, "s", "inspiration_time expiration_time"),
        _run(42, 100, "mL/cmH2O", "static_compliance"),
        _run(44, 100, "cmH2O", "static_pplat static_peep_extrinsic static_peep_intrinsic"),
    ),
    _gas("balance", 64),
    _group(
        "tonometry",
        74,
        _run(80, 100, "kPa", "prco2 prco2_gap_et prco2_gap_arterial"),
        _run(86, 1, "min", "paco2_delay"),
        _run(88, 100, "1", "phi"),
        _run(90, 1, "min", "phi_delay"),
        _run(92, 10, "mmHg", "tonometry_ambient"),
        _run(94, 10, "mbar", "catheter_pressure"),
    ),
    _single("mac_age", 96, 100, "1"),
    _group("variation", 120, _run(126, 100, "mmHg", "spv"), _run(128, 100, "%", "ppv")),
    _single("cpp1", 130, 100, "mmHg"),
    _single("cpp2", 138, 100, "mmHg"),
    _group(
        "picco",
        146,
        _run(152, 1000, "L/min/m2", "picco_cci"),
        _run(154, 1000, "L/min", "picco_cco"),
        _run(156, 100, "/min", "picco_cfi"),
        _run(158, 1000, "L/min/m2", "picco_ci"),
        _run(160, 1000, "L/min", "picco_co"),
        _run(162, 1000, "W/m2", "picco_cpi"),
        _run(164, 1000, "W", "picco_cpo"),
        _run(166, 1, "mmHg/s", "picco_dpmax"),
        _run(168, 10, "mL/kg", "picco_elwi"),
        _run(170, 1, "mL", "picco_evlw"),
        _run(172, 1, "mL/m2", "picco_gedi"),
        _run(174, 1, "mL", "picco_gedv"),
        _run(176, 10, "%", "picco_gef"),
        _run(178, 1, "mL/m2", "picco_itbi"),
        _run(180, 1, "mL", "picco_itbv"),
        _run(182, 10, "%", "picco_ppv"),
        _run(184, 100, "1", "picco_pvpi"),
        _run(186, 10, "mL", "picco_sv"),
        _run(188, 10, "mL/m2", "picco_svi"),
        _run(190, 1, "dyn.s/cm5", "picco_svr"),
        _run(192, 1, "dyn.s.m2/cm5", "picco_svri"),
        _run(194, 10, "%", "picco_svv"),
        _run(196, 100, "Cel", "picco_blood_temperature picco_injectate_temperature"),
    ),
    *(_regional_saturation(channel, 188 + 12 * channel) for channel in (1, 2, 3, 4)),
)

LAYOUT = dict(zip(NumericsClass, (_BASIC, _EXT1, _EXT2, _EXT3), strict=True))

# It lies in the CO2 group, but is valid whatever that group's status.
AMBIENT_PRESSURE = Field("ambient_pressure", 148, 10, "mmHg")

# Words that hold bits rather than a number: name, then class, group, offset and size in bytes.
BIT_FIELDS = {
    "nmt_ptc": (NumericsClass.BASIC, "nmt", 228, 2),
    "arrhythmia": (NumericsClass.EXT1, "arrhythmia", 16, 4),
    "eeg_electrodes": (NumericsClass.EXT2, "eeg2", 208, 9),
}

FIELDS = {
    field.name: field for groups in LAYOUT.values() for group in groups for field in group.fields
} | {AMBIENT_PRESSURE.name: AMBIENT_PRESSURE}
