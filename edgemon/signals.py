"""The one table of signals: names, units and ISO/IEEE 11073-10101 codes."""

from typing import NamedTuple

from firmware_io.dri.layout import FIELDS

# Between per cent and mmHg of a gas, where the monitor gives no ambient pressure.
STANDARD_AMBIENT_MMHG = 760.0


class Unit(NamedTuple):
    symbol: str  # as written in a sentence
    ucum: str | None = None
    mdc_code: int | None = None


class Signal(NamedTuple):
    label: str  # as it opens a sentence
    unit: Unit
    mdc_code: int | None = None
    mdc_name: str | None = None
    decimals: int = 0

    def format(self, value: float) -> str:
        return f"{value:.{self.decimals}f}"


class WaveSignal(NamedTuple):
    rate_hz: int
    signal: Signal


BEATS = Unit("/min", "/min", 264864)
BREATHS = Unit("/min", "/min", 264928)
PERCENT = Unit("%", "%", 262688)
MMHG = Unit("mmHg", "mm[Hg]", 266016)
CMH2O = Unit("cmH2O", "cm[H2O]", 266048)
MILLILITRES = Unit("mL", "mL", 263762)
LITRES_A_MINUTE = Unit("L/min", "L/min", 265216)
CELSIUS = Unit("°C", "Cel", 268192)
MILLIVOLTS = Unit("mV", "mV", 266418)
NO_UNIT = Unit("", "1", 262656)

_NAMED = {
    "hr": Signal("Heart rate", BEATS, 147842, "MDC_ECG_HEART_RATE"),
    "hr_ecg": Signal("ECG heart rate", BEATS, 147842, "MDC_ECG_HEART_RATE"),
    "pr": Signal("Oximeter pulse rate", BEATS, 149530, "MDC_PULS_OXIM_PULS_RATE"),
    "abp_pr": Signal("Arterial pulse rate", BEATS, 149522, "MDC_BLD_PULS_RATE_INV"),
    "spo2": Signal("SpO2", PERCENT, 150456, "MDC_PULS_OXIM_SAT_O2"),
    "etco2": Signal("EtCO2", MMHG, 151728, "MDC_AWAY_CO2_ET"),
    "rr": Signal("Respiratory rate", BREATHS, 151562, "MDC_RESP_RATE"),
    "mv": Signal("Minute volume", LITRES_A_MINUTE, 151884, "MDC_VOL_MINUTE_AWAY_EXP", 1),
    "tv": Signal("Tidal volume", MILLILITRES, 151868, "MDC_VOL_AWAY_TIDAL"),
    "ppeak": Signal("Peak airway pressure", CMH2O, 151817, "MDC_PRESS_AWAY_INSP_MAX"),
    "peep": Signal("PEEP", CMH2O, 151804, "MDC_PRESS_AWAY_END_EXP_POS"),
    "nibp_sys": Signal("Cuff systolic pressure", MMHG, 150021, "MDC_PRESS_BLD_NONINV_SYS"),
    "nibp_dia": Signal("Cuff diastolic pressure", MMHG, 150022, "MDC_PRESS_BLD_NONINV_DIA"),
    "nibp_mean": Signal("Cuff mean pressure", MMHG, 150023, "MDC_PRESS_BLD_NONINV_MEAN"),
    "abp_sys": Signal("Arterial systolic pressure", MMHG, 150037, "MDC_PRESS_BLD_ART_ABP_SYS"),
    "abp_dia": Signal("Arterial diastolic pressure", MMHG, 150038, "MDC_PRESS_BLD_ART_ABP_DIA"),
    "abp_mean": Signal("Arterial mean pressure", MMHG, 150039, "MDC_PRESS_BLD_ART_ABP_MEAN"),
    "t1": Signal("Temperature 1", CELSIUS, 150344, "MDC_TEMP", 1),
    "t2": Signal("Temperature 2", CELSIUS, 150344, "MDC_TEMP", 1),
    "bis": Signal("BIS", NO_UNIT, 153644, "MDC_EEG_BISPECTRAL_INDEX"),
    "state_entropy": Signal("State entropy", NO_UNIT, 153652, "MDC_EEG_ENTROPY_STATE"),
    "o2_fi": Signal("Inspired oxygen", PERCENT, 152196, "MDC_CONC_AWAY_O2_INSP"),
    "co2_fi": Signal("Inspired CO2", PERCENT, 151716, "MDC_CONC_AWAY_CO2_INSP", 1),
    "agent_et": Signal("End-tidal agent", PERCENT, 152460, "MDC_CONC_AWAY_AGENT_ET", 1),
    "mac": Signal("MAC", NO_UNIT, 152864, "MDC_CONC_MAC_SUM", 1),
    "sv": Signal("Stroke volume", MILLILITRES, 150408, "MDC_VOL_BLD_VENT_LEFT_STROKE"),
    # No code is known for these. In a recording they are another device's values.
    "svv": Signal("Stroke volume variation", PERCENT, decimals=1),
    "ppv": Signal("Pulse pressure variation", PERCENT, decimals=1),
    "blood_loss": Signal("Blood-loss score", NO_UNIT, decimals=2),
}

# Every other value that a monitor can send keeps its name from the DRI table.
SIGNALS = _NAMED | {
    name: Signal(
        name.replace("_", " ").capitalize(),
        NO_UNIT if field.unit == "1" else Unit(field.unit),
        decimals=min(len(str(field.counts_per_unit)) - 1, 2),
    )
    for name, field in FIELDS.items()
    if name not in _NAMED
}

# The pipeline takes waves at these rates and in these units only. Readers convert.
WAVES = {
    "ecg": WaveSignal(300, Signal("ECG", MILLIVOLTS, 131328, "MDC_ECG_ELEC_POTL")),
    "abp": WaveSignal(100, Signal("Arterial pressure", MMHG, 150036, "MDC_PRESS_BLD_ART_ABP")),
    # Its scale differs between monitors, so only its shape and relative size mean anything.
    "pleth": WaveSignal(100, Signal("Pleth", NO_UNIT, 150452, "MDC_PULS_OXIM_PLETH")),
    "co2": WaveSignal(25, Signal("CO2", MMHG, 151724, "MDC_AWAY_CO2")),
    "awp": WaveSignal(25, Signal("Airway pressure", CMH2O, 151792, "MDC_PRESS_AWAY")),
}

VITALS = (
    "spo2",
    "etco2",
    "rr",
    "mv",
    "nibp_sys",
    "nibp_dia",
    "nibp_mean",
    "abp_sys",
    "abp_dia",
    "abp_mean",
)
GASES_AND_DEPTH = (
    *("ppeak", "tv", "o2_fi", "co2_fi"),
    *("agent_et", "mac", "bis", "state_entropy", "t1", "ambient_pressure"),
)
