"""What other recorders call edgemon's signals, without case, spaces or punctuation.

Where a file has two spellings of one signal, the earlier is preferred. `word:unit` gives the unit
that the recorder is known to use when the file names none.
"""

from edgemon.signals import SIGNALS, WAVES

TIME, DATE, SKIP = "time", "date", "skip"
# A table with a row for each reading has NAME and VALUE, and perhaps UNIT.
CASE, NAME, VALUE, UNIT = "case", "name", "value", "unit"


def _each(firsts: str, seconds: str) -> str:
    return " ".join(a + b for a in firsts.split() for b in seconds.split())


def _gas(gases: str, phases: str) -> str:
    """Both orders, as in `EtO2` and `O2_Exp`, and the longer names of Philips and Draeger."""
    forms = (_each(phases, gases), _each(gases, phases), _each("concaway", _each(gases, phases)))
    return " ".join(forms)


_EXPIRED, _INSPIRED = "et endtidal fe exp expired", "fi in insp inspired inspiratory"
_VAPOURS = "sevoflurane desflurane isoflurane enflurane halothane"
_AGENTS = f"aa agent agent1 sev sevo sevofl des desfl iso isofl enf enfl hal haloth {_VAPOURS}"

TRENDS = {
    "hr": "ecghr heartrate ecgcardbeatrate cardbeatrate hf herzfrequenz fc",
    "hr_ecg": "heartrateecg",
    "pr": "hrspo2 hrpleth prspo2 spo2pr spo2hr plethhr plethpulsrate pulserateoximeter pulserate "
    "pulse puls pulsrate pulsespo2 spo2pulse hrpls pulseratederived",
    "abp_pr": "hrart hrabp arthr art1hr abphr artpr",
    "nibp_pr": "nibphr prnibp nbppulse pressbldnoninvpulsrate",
    "spo2": "plethspo2 plethsato2 sao2 oxygensaturation oxygensaturationfrompulseoximetry o2sat "
    "o2saturation saturation sat sats o2saturationpulseoxymetry",
    "etco2": "petco2 endtidalco2 endtidalco2concentration:% awayco2et etco2mainstream etc02:% "
    "co2exp expco2 feco2 co2endtidal",
    "co2_fi": f"{_gas('co2', _INSPIRED)} fic02:% imco2 awayco2inspmin "
    "inspiratoryco2concentration:%",
    "rr": "resprate respiratoryrate respirationrate respiratoryratemin resp af atemfrequenz "
    "respiration respiratoryratederived",
    "co2_rr": "rrco2 awrr awayresprate awayrr respiratoryrateco2 "
    "respiratoryratebasedonco2measurement",
    "flow_rr": "rrspiro rrspir ventrr rrtotal flowvolrr ventresprate respiratoryratevolumeperflow "
    "respiratoryratebasedonvolumeflowmeasurement respiratoryratebasedonpressuremeasurement "
    "respiratoryratepressure",
    "impedance_rr": "rrimp rrimped imped ecgrr ecgimprr resimp",
    "mv": "ventmv minutevolume minuteventilation minvol volminuteaway respiratoryminutevolume "
    "respiratoryminutevolumefrac",
    "mv_exp": "mve expmv minvexp flowvolmvexp expiratoryminutevolume minutevolumeexpspiro",
    "mv_insp": "minvinsp inspiratoryminutevolume minutevolumeinspiro",
    "tv": "venttv vt tidalvolume tidalvolumefrac",
    "tv_exp": "vte tve exptv flowvoltvexp volawaytidalexp expiratorytidalvolume "
    "expiratorytidalvolumevte tidalvolumeexpspiro",
    "tv_insp": "vti flowvoltvinsp ventinsptv inspiratorytidalvolume tidalvolumeinspiro",
    "ppeak": "pip ventpip peakpressure peakairwaypressure flowvolppeak maxinspiratorypressurespiro "
    "peakinspiratorypressure:mbar peakbreathingpressure:mbar",
    "pplat": "ventpplat flowvolpplat plateaupressure:mbar",
    "pmean": "mawp ventmawp meanairwaypressure:mbar",
    "peep": "ventmeaspeep flowvolpeep peeptotal positiveendexpiratorypressure:mbar",
    "compliance": "compl ventcompl flowvolcomp lungcompliancespiro",
    "o2_fi": f"{_gas('o2 oxygen', _INSPIRED)} inspiratoryoxygenfraction ventconcawayo2insp "
    "inspiredo2fraction",
    "o2_et": f"{_gas('o2', _EXPIRED)} endtidaloxygenconcentration",
    "n2o_fi": f"{_gas('n2o', _INSPIRED)} inspiratoryn2oconcentration",
    "n2o_et": f"{_gas('n2o', _EXPIRED)} endtidaln2oconcentration",
    "agent_et": f"{_gas(_AGENTS, _EXPIRED)} endtidalconcentrationofprimaryagent "
    + _each(_each("endtidal", _VAPOURS), "concentration")
    + " gas1expired gas2expired",
    "agent_fi": f"{_gas(_AGENTS, _INSPIRED)} inspiratoryconcentrationofprimaryagent "
    + _each(_each("inspiratory", _VAPOURS), "concentration")
    + " gas1inspired gas2inspired",
    "mac": "aamacsum macsum xmac expmac etmac macet concawaysummacet concawaysummac "
    "macmultiplederivedfromexpiratoryconcentrations",
    "t1": "t1temp temp temp1 temperature temperature1 bodytemperature bt bt1 tcore tempcore "
    "tesoph tempesoph tnaso tempnasoph trect temprect",
    "t2": "t2temp temp2 temperature2 bt2",
    "t3": "t3temp",
    "t4": "t4temp",
    "bis": "bispectralindex eegbispectralindex eegbis bisindex",
    "bis_quality": "bissqi sqi eegbissigqualindex",
    "bis_bsr": "bissr",
    "state_entropy": "se eegentropy entropyse entse entropyeeg enteeg",
    "response_entropy": "re emgentropy entropyre entre entropyemg entemg",
    "entropy_bsr": "bsrentropy",
    "svv": "strokevolumevariation",
    "sv": "strokevolume",
    "ppv": "pulsepressurevariation",
    "cardiac_output": "co",
    "ambient_pressure": "pamb co2pamb ambpres atmosphericpressure",
    # Pressures that do not say whether they are the cuff's or the arterial line's.
    "bp_sys": "sbp systolic systolicbp bpsys bpsystolic sys syst sysbp sap",
    "bp_dia": "dbp diastolic diastolicbp bpdia bpdiastolic dia dias diast diabp dap",
    "bp_mean": "map mbp meanbp bpmean meanarterialpressure",
}
_PRESSURES = {
    "nibp": "nibp nbp cuff pressbldnoninv noninvasivebloodpressure noninvasive",
    "abp": "abp art art1 art2 arterial ibp fem pressbldart pressbldartabp arterialbloodpressure "
    "artbp systemic",
    **{f"p{n}": f"p{n} ibp{n} invp{n} ip{n}" + " invbp" * (n == 1) for n in range(1, 9)},
}
_PARTS = {
    "sys": "sys systolic systolicpressure syst sbp sy s",
    "dia": "dia diastolic diastolicpressure diast dbp dias di d disatolic",
    "mean": "mean meanpressure mbp map mea m",
}
_PHYSIONET = {
    "abp_sys": "sysabp",
    "abp_dia": "diasabp",
    "nibp_sys": "nisysabp",
    "nibp_dia": "nidiasabp",
    "nibp_mean": "nimap",
}
TRENDS |= {
    f"{group}_{part}": f"{_each(groups, parts)} {_PHYSIONET.get(f'{group}_{part}', '')}"
    for group, groups in _PRESSURES.items()
    for part, parts in _PARTS.items()
}
TRENDS |= {f"p{n}_pr": f"{_each(_PRESSURES[f'p{n}'], 'hr pr')} hrp{n} prp{n}" for n in range(1, 9)}
WAVE_NAMES = {
    "ecg": "ecgii ecgelecpotlii ecg1 ii mlii ekg ecgi ecgiii ecgv5 ecg2 ecgelecpotli "
    "ecgelecpotliii ecgelecpotlv",
    "abp": "art art1 arterialpressure pressbldart fem ibp1 invp1",
    "pleth": "ppg o2saturationpulsepleth",
    "co2": "capnogram co2concentration",
    "awp": "paw airwaypressure pressaway awpspiro",
}
# These name an ECG only among sampled signals. In a table, V may well be a volume.
ECG_LEADS = ("i", "v5", "v", "iii", "mcl1", "avr", "avl", "avf", "v1", "v2", "v3", "v4", "v6")
ROLES = {
    TIME: "t timestamp datetime dateandtime elapsed elapsedtime timeelapsed reltime relativetime "
    "clock clocktime timeofday localtime timeutc utc epoch unixtime ts charttime "
    "zeit uhrzeit zeitstempel datumzeit datumuhrzeit heure temps hora tiempo tid tijd aika "
    "systemlocaltime relativetimemilliseconds:ms seconds second secs sec s ms milliseconds "
    "minutes minute min mins hours observationoffset:min",
    DATE: "datum fecha dato",
    CASE: "caseid casenumber caseno opid stayid icustayid encounterid hadmid recordid patientid "
    "patientunitstayid patient subjectid subject pid mrn",
    NAME: "parameter param variable signal physioid track tname measurement label item metric "
    "vital vitalname channel",
    VALUE: "valuenum val vitalvalue result reading wert",
    UNIT: "units valueuom uom einheit",
}
# Whole labels whose meaning or unit depends on the device.
BY_DEVICE = {
    "impedance_rr": "solar8000rr intellivuerr nomresprate",
    "etco2": "bx50etco2:% datexohmedaetco2:%",
    "bis_quality": "bissqi",
}
# These repeat some of the patient monitor's values, more slowly.
SECOND_DEVICES = {"cardioq", "ev1000", "vigileo", "vigilance", "hemosphere"}


def standard_names(wave: bool) -> dict[str, str]:
    """Each signal's ISO/IEEE 11073 name without its prefix, and its code."""
    signals = {name: each.signal for name, each in WAVES.items()} if wave else SIGNALS
    return {
        name: f"{signal.mdc_name[4:].replace('_', '').lower()} {signal.mdc_code}"
        for name, signal in signals.items()
        if signal.mdc_name
    }
