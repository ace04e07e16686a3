"""Loss of the circulation: tells an arrest from a sensor that is off."""

import math

from edgemon.findings import Finding, Rule, Urgency
from edgemon.patient.limit import Stretch
from edgemon.patient.picture import Picture, Stage
from edgemon.sensors.airway import NO_CO2_MMHG
from edgemon.sensors.cuff import LETS_GO_S
from edgemon.sensors.pulse import CHECK_EVERY_S, RECENT_LOSS_S
from edgemon.sensors.readings import GOOD, NEVER, Readings, Shows
from edgemon.sensors.rhythm import LETHAL, Rhythm

_SHORT_WAIT = 0.6  # of the whole
_PULSE_BACK_S = 8.0
_ECG_BACK_S = 10.0
# Longer than one brief artefact stays in the ECG's window.
_ECG_ODD_S = 8.0
# Lungs that are ventilated but not perfused give this little CO2: a share of the usual, or mmHg.
_CO2_FALLEN_SHARE, _CO2_ARREST_MMHG = 0.65, 16.0
_CO2_BACK_SHARE, _CO2_BACK_MMHG, _CO2_BACK_S = 0.85, 20.0, 30.0

NO_PULSE = Rule(
    "no_pulse",
    Urgency.NO_CIRCULATION,
    "circulation",
    "hr",
    when="No sensor shows a pulse, and a witness agrees: a flat, fibrillating, abnormal or noisy "
    f"ECG, a line that has sunk flat, or EtCO2 under {_CO2_FALLEN_SHARE:.0%} of usual",
    wait=f"`gate.no_pulse_s`; {_SHORT_WAIT:.0%} of it beside a flat or fibrillating ECG",
    ends=f"A pulse for {_PULSE_BACK_S:g} s, or the witnesses withdraw",
)
BYPASS = Rule(
    "bypass",
    Urgency.NOTICE,
    "circulation",
    "abp_mean",
    "down",
    when="The phase is bypass, and the line shows a pump's flat pressure",
    ends="The phase ends",
)
RULES = (NO_PULSE, BYPASS)


class Circulation(Stage):
    title = "The pulse watch"
    lasting = ("_proven", "_co2_before_mmhg")

    def __init__(self, picture: Picture) -> None:
        super().__init__(picture)
        self._wait_s = picture.config.gate.no_pulse_s
        self._excused_t = self._unseen_pulse_t = NEVER
        # After a proven arrest, an ECG that looks normal is no proof of a pulse.
        self._proven = True
        self._co2_before_mmhg = math.nan
        self._co2_back = Stretch()

    def on_check(self, now: Readings) -> None:
        t, chart = now.t, self.chart
        if math.isnan(self._co2_before_mmhg) or now.ecg.rhythm_since_t == math.inf:
            self._co2_before_mmhg = self.picture.baselines.usual.get("etco2", math.nan)
        if not now.linked:
            self._excused_t = t
            if t - self._pulse_t(now) <= RECENT_LOSS_S:
                self._unseen_pulse_t = t
        elif self.picture.on_pump:
            self._excused_t = t
            chart.end(NO_PULSE.code, "The pressure holds without a pulse, as on bypass")
            text = "On bypass: no pulse and no breaths are expected while the pressure holds"
            if BYPASS.code not in chart.open:
                chart.note(Finding(BYPASS, text, t))
        elif now.ecg.rhythm_since_t == math.inf:  # the ECG rests while there is a pulse
            if now.pulsed_s >= _PULSE_BACK_S:
                chart.end(NO_PULSE.code, "The pulse is back")
        elif NO_PULSE.code in chart.open:
            self._reconsider(now)
        elif not self.picture.situation.unhooked and self._is_arrest(now):
            self._start(now)
        if BYPASS.code in chart.open and self.picture.situation.phase != "bypass":
            chart.end(BYPASS.code, "Off bypass")

    def _is_arrest(self, now: Readings) -> bool:
        t, ecg, line, probe = now.t, now.ecg, now.line, now.oximeter.pulse
        gone_s = t - max(now.pulse_t, self._excused_t)
        # A monitor has held its numerics for some seconds already.
        held = not (probe if probe.last_t >= line.pulse.last_t else line.pulse).from_wave
        if ecg.pulse_just_went and ecg.rhythm in LETHAL:
            return held or gone_s >= _SHORT_WAIT * self._wait_s
        if gone_s < (_SHORT_WAIT if held else 1) * self._wait_s:
            return False
        if line.collapsed:
            # With the leads and the probe both off, a line that hangs open reads low and flat too.
            return not (ecg.rhythm is Rhythm.OFF and probe.seen and probe.shows is Shows.NOTHING)
        if self._pump_has_failed(now) or self._co2_has_fallen(now):
            return True
        if not ecg.pulse_just_went:  # there never was a pulse sensor, or it came off
            return t - ecg.lethal_since_t >= (CHECK_EVERY_S if ecg.arrest_flagged else self._wait_s)
        if ecg.rhythm in (Rhythm.NORMAL, Rhythm.OFF):
            return False
        if _may_be_the_cuff(now):
            return False
        if t - probe.shaken_t < _SHORT_WAIT * self._wait_s:
            return False  # a patient who moves spoils the pleth and the ECG together
        if ecg.rhythm is Rhythm.ABSENT:
            return probe.last_t == now.pulse_t and probe.shows is Shows.FLAT
        if line.handled and t - probe.last_t > RECENT_LOSS_S:
            return False  # only the line has gone, and somebody is working on it
        return t - ecg.normal_t >= _ECG_ODD_S

    def _pulse_t(self, now: Readings) -> float:
        """The latest that the pulse may have gone, which is the end of a gap in the link."""
        return max(now.pulse_t, self._unseen_pulse_t)

    def _pump_has_failed(self, now: Readings) -> bool:
        """Asked only while the line does not show a pump's pressure."""
        return self.picture.situation.phase == "bypass" and now.line.pulse.shows is Shows.FLAT

    def _co2_has_fallen(self, now: Readings) -> bool:
        """While breaths go on."""
        airway, probe = now.airway, now.oximeter.pulse
        if (airway.value or 0) < NO_CO2_MMHG or airway.status.quality is not GOOD:
            return False  # that is the apnoea rule's
        etco2, breathing_s = airway.value or 0, now.t - airway.breathing_since_t
        sealed = self.picture.anaesthetised if airway.driven is None else airway.driven
        unperfused = sealed and etco2 < _CO2_ARREST_MMHG and breathing_s >= 20
        if now.pulse_t == NEVER:  # a start into an arrest
            return unperfused and Shows.FLAT in (probe.shows, now.line.pulse.shows)
        if _may_be_the_cuff(now) and etco2 >= _CO2_ARREST_MMHG:
            return False
        recent = now.t - self._pulse_t(now) <= min(2 * RECENT_LOSS_S, breathing_s + self._wait_s)
        # So little is a witness however long ago the pulse went, as it may have in an apnoea.
        counts = recent or (unperfused and not self.picture.mask_may_leak(airway))
        return counts and etco2 < _CO2_FALLEN_SHARE * self._co2_before_mmhg

    def _start(self, now: Readings) -> None:
        t, ecg, line = now.t, now.ecg, now.line
        by_co2 = self._co2_has_fallen(now)
        by_line = line.collapsed or self._pump_has_failed(now)
        self._proven = by_line or by_co2 or (ecg.pulse_just_went and ecg.rhythm in LETHAL)
        self._co2_back = Stretch()
        if (ecg.pulse_just_went or self._proven) and now.pulse_t > NEVER:
            sensors = ((now.oximeter.pulse, "the oximeter"), (line.pulse, "the arterial line"))
            places = " or ".join(place for pulse, place in sensors if pulse.seen)
            text, onset_t = f"No pulse at {places} for {t - now.pulse_t:.0f} s", now.pulse_t
        else:
            text, onset_t = "No sensor shows a pulse", min(ecg.lethal_since_t, t)
        if by_line:
            text += f"; arterial pressure is flat at {line.level_mmhg:.0f} mmHg"
        if by_co2:
            text += f"; EtCO2 is down to {now.airway.value:.0f} mmHg"
        text += f"; the ECG is {ecg.rhythm.value}"
        self.chart.note(Finding(NO_PULSE, text, onset_t, details={"ecg": ecg.rhythm.value}))

    def _reconsider(self, now: Readings) -> None:
        t, ecg = now.t, now.ecg
        self._proven = self._proven or now.line.collapsed
        # It must not end while it would start again, or no acknowledgement could quiet it.
        normal = ecg.rhythm is Rhythm.NORMAL and not (now.line.collapsed or self._is_arrest(now))
        # After a start into an arrest, what is usual is the arrest's own EtCO2.
        etco2 = now.airway.value or 0
        perfused = etco2 >= _CO2_BACK_MMHG and etco2 >= _CO2_BACK_SHARE * self._co2_before_mmhg
        if self._co2_back.lasted(t, normal and perfused, _CO2_BACK_S):
            self.chart.end(NO_PULSE.code, "The ECG and EtCO2 are back, though no pulse is seen")
        elif normal and not self._proven and t - ecg.rhythm_since_t >= _ECG_BACK_S:
            self.chart.end(NO_PULSE.code, "The ECG is normal again, though no sensor shows a pulse")


def _may_be_the_cuff(now: Readings) -> bool:
    """The last pulse was the probe's, and the cuff may have shut its artery."""
    squeezed = now.t - now.oximeter.squeezed_t <= LETS_GO_S
    return squeezed and now.oximeter.pulse.last_t >= now.line.pulse.last_t


def is_witnessed_arrest(picture: Picture, now: Readings) -> bool:
    """Whether something shows that the pulseless patient is still there."""
    ecg = now.ecg
    on_ecg = ecg.arrest_flagged or (ecg.has_wave and ecg.rhythm not in (Rhythm.OFF, Rhythm.ABSENT))
    return picture.pulseless and now.linked and (on_ecg or now.line.collapsed)
