"""The messages that say how things stand: the vitals, the sensors, and the patient's settings."""

from collections.abc import Sequence
from dataclasses import asdict

from edgemon.config import Config
from edgemon.config.patient import PatientSettings
from edgemon.messages import Message
from edgemon.observations import MonitorAlarms
from edgemon.patient.picture import Picture
from edgemon.patient.pressure import pump_limits
from edgemon.sensors.judges import NAMES
from edgemon.sensors.readings import NEVER, Readings, Status
from edgemon.signals import GASES_AND_DEPTH, VITALS


def extra_vitals(config: Config) -> tuple[str, ...]:
    """The signals of a `vitals` message beside the heart rate."""
    return tuple(dict.fromkeys(n for n in (*VITALS, *GASES_AND_DEPTH, *config.trends) if n != "hr"))


def vitals(now: Readings, names: Sequence[str]) -> Message:
    values, result_t = now.inputs.values, now.cuff.result_t
    message = {
        "type": "vitals",
        "t": now.t,
        "hr": now.heart_rate.shown,
        "hr_source": now.heart_rate.source,
        "nibp_t": result_t if result_t > NEVER else None,
    }
    message.update(zip(names, map(values.get, names), strict=True))
    return message


def sensors(statuses: Sequence[Status], t: float) -> Message:
    message: Message = {"type": "sensors", "t": t}
    for name, (quality, reason, since_t) in zip(NAMES, statuses, strict=True):
        message |= {name: quality.value, f"{name}_reason": reason, f"{name}_since_t": since_t}
    return message


def patient(picture: Picture, settings: PatientSettings, t: float) -> Message:
    phase = picture.situation.phase
    if settings.phase and phase != "over":
        phase = settings.phase
    severe, low = pump_limits(picture.limits) if picture.on_pump else (None, None)
    return {
        "type": "patient",
        "t": t,
        "profile": picture.config.profile,
        "phase": phase,
        "phase_source": "set" if phase == settings.phase else "inferred",
        "suggested_profile": picture.suggested_profile,
        "limits_set": list(settings.limits),
        **asdict(picture.config.limits),
        "pump_severe_hypotension_mmhg": severe,
        "pump_hypotension_mmhg": low,
    }


def monitor_alarms(state: MonitorAlarms, t: float) -> Message:
    return {
        "type": "monitor_alarms",
        "t": t,
        "texts": [text for _, text in state.alarms],
        "priorities": [priority for priority, _ in state.alarms],
        "silenced": state.silenced,
    }
