"""Whether the breaths and the rates are those of the profile in force."""

from edgemon.config.patient import for_profile
from edgemon.config.profiles import Profile
from edgemon.findings import Finding, Rule, Urgency
from edgemon.patient.limit import Stretch
from edgemon.patient.picture import Picture, Stage
from edgemon.sensors.readings import Readings

# Small breaths with a low EtCO2 are a leak or a blockage, and not a small patient.
_LEAST_ETCO2_MMHG = 26.0
_INFANT_ML, _CHILD_ML, _ADULT_ML = 100.0, 260.0, 380.0
_UNAIDED_INFANT_ML = 65.0
_WRONG_S, _SETTLED_S = 10.0, 120.0

WRONG_PROFILE = Rule(
    "wrong_profile",
    Urgency.EQUIPMENT,
    "profile",
    when=f"The first good breaths and the rates are another profile's: under {_INFANT_ML:g} mL an "
    f"infant's, under {_CHILD_ML:g} a child's, over {_ADULT_ML:g} an adult's",
    wait=f"{_WRONG_S:g} s",
    ends="A profile is chosen",
)
RULES = (WRONG_PROFILE,)


class Size(Stage):
    """It speaks once in a case."""

    title = "The check of the profile"
    lasting = ("settled",)

    def __init__(self, picture: Picture) -> None:
        super().__init__(picture)
        self.settled = False
        self._seems: Profile | None = None
        self._stretch = Stretch()

    def on_record(self, now: Readings) -> None:
        if self.settled or "tv" not in now.trusted:
            return
        seems = _profile_of(now)
        same, self._seems = seems is self._seems, seems
        self._stretch.lasted(now.t, same, 0)
        right = seems == self.picture.config.profile
        if self._stretch.lasted(now.t, seems is not None, _SETTLED_S if right else _WRONG_S):
            self.settled = True
            if seems and not right:
                self.suggest(seems)
                values = now.trusted
                text = (
                    f"Breaths of {values['tv']:.0f} mL at {values['rr']:.0f}/min suit the {seems} "
                    f"profile, and the {self.picture.config.profile} one is set"
                )
                details = {"suggested_profile": seems}
                self.chart.note(Finding(WRONG_PROFILE, text, now.t, details=details))

    def suggest(self, profile: Profile | None) -> None:
        picture = self.picture
        picture.suggested_profile = profile
        picture.suggested_limits = profile and for_profile(picture.config, profile).limits
        picture.stricter_limits = picture.suggested_limits and picture.config.limits.stricter(
            picture.suggested_limits
        )
        if profile is None:
            self.chart.end(WRONG_PROFILE.code, "A profile has been chosen")


def _profile_of(now: Readings) -> Profile | None:
    values = now.trusted
    tv, rr, hr = values["tv"], values.get("rr", 0), values.get("hr", 0)
    if values.get("etco2", 0) < _LEAST_ETCO2_MMHG:
        return None
    if tv >= _ADULT_ML:
        return "adult" if 0 < rr <= 20 else None
    # A larger patient who breathes unaided can take small, quick breaths too.
    if tv < (_INFANT_ML if now.airway.driven else _UNAIDED_INFANT_ML) and rr >= 20 and hr >= 100:
        return "infant"
    if _INFANT_ML <= tv < _CHILD_ML and rr >= 15 and hr >= 75 and now.airway.driven:
        return "child"
    return None
