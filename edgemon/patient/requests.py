"""What a request from the bedside means for the patient as they are, and when it is unsafe."""

from collections.abc import Mapping
from typing import Any

from edgemon.errors import UserError
from edgemon.patient import apnoea, pressure
from edgemon.patient.picture import Picture
from edgemon.sensors.readings import Readings

_LOW_PRESSURES = (pressure.HYPOTENSION.code, pressure.SEVERE_HYPOTENSION.code)


def as_meant(request: Mapping[str, Any], picture: Picture, now: Readings) -> Mapping[str, Any]:
    """It raises UserError for one that would hide a crisis."""
    if "new_patient" in request and picture.pulseless and now.airway.driven:
        raise UserError("a ventilated patient has no pulse; a new one cannot be started now")
    if picture.on_pump and request.get("accept") in _LOW_PRESSURES:
        raise UserError("a pump's pressure cannot be accepted, as its limit would outlast bypass")
    # Once the patient has left, the room is being set up for the next.
    is_for_the_next = request.keys() & {"profile", "limits"} and "phase" not in request
    if is_for_the_next and picture.situation.phase == "over":
        return {"new_patient": True, **request}
    return request


def awaits_a_breath(picture: Picture) -> bool:
    """Then the next case still waits for one, in case the new patient was a slip of the finger."""
    is_open = any(rule.code in picture.chart.open for rule in apnoea.RULES)
    return is_open or picture.follows_abrupt_end
