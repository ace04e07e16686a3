"""The patient's true state each second: the published model, with our additions laid over it.

Our additions scale the published outputs and never feed back into them, so a scenario that uses
none of them follows the published model exactly.
"""

from typing import TypeAlias

import numpy as np

from edgemon.simulator import published, stimuli
from edgemon.simulator.course import Course
from edgemon.simulator.haemodynamics import DIASTOLIC_PER_ML, SYSTOLIC_PER_ML
from edgemon.simulator.lungs import breathe
from edgemon.simulator.population import Person, maintenance
from edgemon.simulator.series import Random, Series, lag, smooth_noise

Truth: TypeAlias = dict[str, Series]

_BLOOD_L_KG = 0.07
_SEVOFLURANE_MAC = 2.0
_SURGES_AN_HOUR = 9
_DIPS_AN_HOUR = 0.6
_WOKEN_BIS = 90
_FILLING_MMHG = 16.0  # where arterial pressure ends up without a heartbeat


def live(course: Course, person: Person, rng: Random) -> Truth:
    body = person.model_body
    blood_l = _BLOOD_L_KG * person.lung_kg
    settled_on = maintenance(body) if course.settled else None
    base = published.run(
        body, person.parameters, course.published_inputs(person), settled_on, blood_l
    )
    inspired = course.level("sevoflurane")
    end_tidal = 0.65 * lag(inspired, 45) + 0.25 * lag(inspired, 900)
    mac = lag(end_tidal, 150) / _SEVOFLURANE_MAC

    truth = _circulation(course, person, base, mac, _unrest(course, rng), _swings(course, rng))
    flow_ratio = lag(truth["co"] / max(truth["co"][0], 0.1), 4)
    truth |= breathe(course, person, base, flow_ratio, mac)
    depth = person.hypnosis.depth(base.propofol_effect, base.remifentanil_effect, base.volume_ratio)
    arousal = stimuli.bis_disturbance(len(depth), course.scenario.time_of("intubate"))
    arousal += 15 * lag(course.level("stimulus"), 30)
    bis = person.hypnosis.bis(depth + 1.3 * mac, arousal)
    return truth | {
        "svv": _svv(course, person, base, truth),
        "bis": bis + course.level("wake") * np.maximum(_WOKEN_BIS - bis, 0),
        "blood_lost_ml": np.cumsum(course.flow("bleed")) - course.flow("bleed"),
        "volume_ratio": base.volume_ratio,
        "sevoflurane_fi": inspired,
        "sevoflurane_et": end_tidal,
        "mac": end_tidal / _SEVOFLURANE_MAC,
    }


def _unrest(course: Course, rng: Random) -> Series:
    """The logarithm of what surgery does to the heart rate: drift, and surges that fade."""
    t = course.t
    if not (size := course.scenario.patient.unrest):
        return np.zeros(len(t))
    unrest = 0.055 * smooth_noise(rng, t, 1100) + 0.025 * smooth_noise(rng, t, 240)
    for start_s in rng.uniform(0, t[-1], rng.poisson(_SURGES_AN_HOUR * t[-1] / 3600)).tolist():
        since_s = np.maximum(t - start_s, 0)
        height = min(rng.lognormal(-2.1, 0.6), 0.45) * (1 if rng.random() < 0.8 else -0.7)
        rise_s, fade_s = rng.uniform(5, 25), rng.lognormal(4.5, 0.8)
        unrest += height * (1 - np.exp(-since_s / rise_s)) * np.exp(-since_s / fade_s)
    scaled: Series = size * rng.lognormal(0, 0.3) * (unrest - unrest[0])
    return np.clip(scaled, -0.5, 0.7)


def _swings(course: Course, rng: Random) -> Series:
    """The logarithm of what surgery and its drugs do to the pressure alone: swells, and dips."""
    t = course.t
    if not (size := course.scenario.patient.swings):
        return np.zeros(len(t))
    swings = 0.065 * smooth_noise(rng, t, 1100) + 0.055 * smooth_noise(rng, t, 300)
    for start_s in rng.uniform(0, t[-1], rng.poisson(_DIPS_AN_HOUR * t[-1] / 3600)).tolist():
        since = np.maximum(t - start_s, 0) / rng.uniform(120, 360)
        swings -= min(rng.lognormal(-1.7, 0.4), 0.6) * since**2 * np.exp(1 - since**2)
    eased_in: Series = size * rng.lognormal(0, 0.35) * swings * np.minimum(t / 600, 1)
    return np.clip(eased_in, -0.7, 0.5)


def _circulation(
    course: Course,
    person: Person,
    base: published.Trajectory,
    mac: Series,
    unrest: Series,
    swings: Series,
) -> Truth:
    wanted = course.scenario.patient
    hr_scale = wanted.hr / base.hr[0] if wanted.hr else person.hr_scale
    map_scale = wanted.map_mmhg / base.map_mmhg[0] if wanted.map_mmhg else person.map_scale

    # The published heart hardly answers bleeding. Ours does, once 3 % of the blood is gone.
    reflex = 1 + 1.9 * person.reflex * lag(np.maximum(0.97 - base.volume_ratio, 0), 25)
    stimulus = lag(course.level("stimulus"), 12)
    stimulus += 0.8 * lag(course.level("laryngoscopy"), 45) + 0.3 * course.level("wake")
    shock = lag(course.level("anaphylaxis"), 15)
    chosen_rate = 1 + lag(course.level("heart_rate"), 4) / 100
    chosen_pressure = 1 + lag(course.level("pressure"), 6) / 100
    chosen_pressure *= np.exp(swings)

    hr = base.hr * hr_scale * reflex * (1 + 0.35 * stimulus) * (1 + 0.6 * shock) * chosen_rate
    hr = np.clip(hr * np.exp(unrest), 12, 230)
    # Venous return sets the output, so a faster heart ejects less with each beat.
    flow = (1 + 0.12 * stimulus) * (1 - 0.3 * shock) * 0.93**mac * np.minimum(chosen_rate, 1) ** 0.4
    stroke_ratio = flow * base.hr * hr_scale / hr
    tone = (1 + 0.17 * stimulus) * (1 - 0.35 * shock) * 0.74**mac * chosen_pressure
    map_mmhg = base.map_mmhg * map_scale * flow * tone
    map_mmhg *= np.exp(0.6 * unrest)
    # Stiff arteries at high pressure keep the pulse wide.
    pulse_ml = base.stroke_ml * stroke_ratio**0.6 * map_scale * tone**0.8
    pulse_ml = np.minimum(pulse_ml, 1.6 * map_mmhg)

    fibrillating = course.during("fibrillation")
    pulse = (~(fibrillating | course.during("asystole"))).astype(float)
    perfusion = lag(pulse, 5)
    map_mmhg = _FILLING_MMHG + (map_mmhg - _FILLING_MMHG) * perfusion
    size = person.body.weight_kg / person.model_body.weight_kg / person.hr_scale**0.5
    stroke_ml = base.stroke_ml * stroke_ratio * size * pulse
    return {
        "hr": hr * pulse,
        "abp_mean": map_mmhg,
        "abp_sys": map_mmhg + SYSTOLIC_PER_ML * pulse_ml * perfusion * pulse,
        "abp_dia": map_mmhg - DIASTOLIC_PER_ML * pulse_ml * perfusion * pulse,
        "sv": stroke_ml,
        "co": stroke_ml * hr / 1000,
        "pulse": pulse,
        "fibrillation": 1.0 * fibrillating,
        "sinus_rate": hr,
    }


def _svv(course: Course, person: Person, base: published.Trajectory, truth: Truth) -> Series:
    """It grows with the blood that is missing and with the size of the ventilator's breaths."""
    deficit = lag(1 - base.volume_ratio + 0.15 * course.level("anaphylaxis"), 10)
    rested = course.level("svv", person.svv)
    svv = np.where(deficit > 0, rested + 65 * deficit, rested * np.exp(4 * deficit))
    breath = truth["tv"] / (person.tidal_ml_kg * person.lung_kg)
    return np.minimum(svv * breath * (0.5 + 0.5 * truth["ventilated"]), 45) * truth["pulse"]
