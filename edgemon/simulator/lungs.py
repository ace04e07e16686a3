"""Our own model of ventilation, carbon dioxide and oxygen. Plausible, and fitted to nothing."""

import numpy as np

from edgemon.simulator.course import Course
from edgemon.simulator.population import Person
from edgemon.simulator.published import Trajectory
from edgemon.simulator.series import Mask, Series, lag

_DEAD_SPACE_ML_KG = 2.2
_DRY_AIR_MMHG = 713.0
_VENOUS_GAP_MMHG = 6.0
# How fast CO2 would gather in the lungs alone, and in the tissues, at an adult's metabolism.
_LUNG_CO2_MMHG_S, _TISSUE_CO2_MMHG_S = 0.8, 0.1
# Oxygen use as a share of the lungs' resting volume: 220 mL/min of 2 L.
_OXYGEN_USE_PER_S = 0.11 / 60
_OXYGEN_ML_DL, _EXTRACTION_ML_DL = 1.34 * 13.5, 4.5


def breathe(
    course: Course, person: Person, drugs: Trajectory, flow_ratio: Series, mac: Series
) -> dict[str, Series]:
    """The truth about breathing. `flow_ratio` is cardiac output as a share of the first."""
    spasm = np.minimum(course.level("bronchospasm") + 0.6 * course.level("anaphylaxis"), 1.5)
    rate, tidal_ml_kg, ventilated = _pattern(course, person, drugs, mac)
    tidal_ml_kg = tidal_ml_kg * (1 - 0.4 * spasm)
    connected = ~(course.during("disconnect") | course.during("laryngoscopy"))
    rate = rate * (connected | ~ventilated)
    alveolar = rate * np.maximum(tidal_ml_kg - _DEAD_SPACE_ML_KG, 0)
    ventilation = alveolar / (person.breath_rate * (person.tidal_ml_kg - _DEAD_SPACE_ML_KG))
    inspired = np.where(connected, course.level("oxygen", 50 if course.settled else 21), 21) / 100
    paco2, alveolar_o2 = _exchange(person, ventilation, flow_ratio, inspired, course.settled)

    shunt = course.level("shunt", person.shunt_percent * (1 if course.settled else 0.25))
    shunt = np.minimum(shunt + 24 * spasm, 75) / 100
    extraction = _EXTRACTION_ML_DL / np.clip(flow_ratio, 0.4, 1) ** 0.5
    content = _content(alveolar_o2 * _DRY_AIR_MMHG) - extraction * shunt / (1 - shunt)
    tensions = np.geomspace(5, _DRY_AIR_MMHG, 200)
    spo2 = 100 * np.interp(content, _content(tensions), _saturation(tensions))

    # Poor flow and narrow airways both leave end-tidal gas further below arterial.
    etco2 = (paco2 - 3) * np.clip(flow_ratio, 0.05, 1) ** 0.3 * (1 - 0.35 * spasm)
    measured = connected & (rate > 0)
    tidal_ml = tidal_ml_kg * person.lung_kg * measured
    peep = course.level("peep", 5) * (ventilated & connected)
    plateau = peep + ventilated * tidal_ml / person.compliance_ml_cmh2o * (1 + 0.7 * spasm)
    return {
        "spo2": lag(spo2, 6),
        "etco2": etco2 * measured,
        "rr": rate * measured,
        "tv": tidal_ml,
        "mv": rate * tidal_ml / 1000,
        "peep": peep,
        "pplat": plateau,
        "ppeak": plateau + (ventilated & connected) * (2.5 + 17 * spasm),
        "fio2": 100 * inspired,
        "eto2": 100 * alveolar_o2,
        "ventilated": 1.0 * ventilated,
        "bronchospasm": spasm,
    }


def _pattern(
    course: Course, person: Person, drugs: Trajectory, mac: Series
) -> tuple[Series, Series, Mask]:
    """Breaths a minute, mL/kg, and whether a ventilator gives them."""
    ventilated = course.during("ventilate") | course.during("intubate") | course.settled
    ventilated &= ~course.during("extubate")
    depression = drugs.propofol_effect / 3.6 + drugs.remifentanil_effect / 3.5 + 0.65 * mac
    drive = 1 / (1 + depression**4)
    drive += course.level("wake") * (1 - drive)
    own_rate = np.where(drive > 0.25, person.breath_rate * (0.6 + 0.55 * drive), 0)
    own_tidal = person.tidal_ml_kg * (0.3 + 0.6 * drive)
    return (
        np.where(ventilated, course.level("breath_rate", person.breath_rate), own_rate),
        np.where(ventilated, course.level("tidal_volume", person.tidal_ml_kg), own_tidal),
        ventilated,
    )


def _exchange(
    person: Person, ventilation: Series, flow_ratio: Series, inspired: Series, settled: bool
) -> tuple[Series, Series]:
    """Arterial CO2 in mmHg from a lung and a tissue store, and the alveolar oxygen fraction."""
    # A child uses more oxygen for its size, and so desaturates sooner.
    pace = person.breath_rate / 12 if person.hr_scale > 1 else 1
    usual = person.paco2_mmhg
    oxygen_gap = usual / 0.85 / _DRY_AIR_MMHG
    arterial, tissue = usual, usual + _VENOUS_GAP_MMHG
    oxygen = (float(inspired[0]) if settled else 0.21) - oxygen_gap
    rows = []
    for air, blood, fraction in zip(
        ventilation.tolist(), np.minimum(flow_ratio, 2).tolist(), inspired.tolist(), strict=True
    ):
        rows.append((arterial, oxygen))
        carried = blood * (tissue - arterial) / _VENOUS_GAP_MMHG
        arterial += _LUNG_CO2_MMHG_S * (carried - air * arterial / usual)
        tissue += _TISSUE_CO2_MMHG_S * (1 - carried)
        # Uptake fails as alveolar oxygen nears venous.
        uptake = min(max((oxygen * _DRY_AIR_MMHG - 25) / 40, 0), 1)
        oxygen += pace * _OXYGEN_USE_PER_S * (air * (fraction - oxygen) / oxygen_gap - uptake)
    paco2, alveolar_o2 = np.array(rows).T
    return paco2, alveolar_o2


def _saturation(po2_mmhg: Series) -> Series:
    """Severinghaus's dissociation curve."""
    return 1 / (1 + 23400 / (po2_mmhg**3 + 150 * po2_mmhg))


def _content(po2_mmhg: Series) -> Series:
    return _OXYGEN_ML_DL * _saturation(po2_mmhg) + 0.003 * po2_mmhg
