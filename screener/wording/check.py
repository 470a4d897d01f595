"""The words of the stethoscope check."""

from typing import Any, NamedTuple

from screener.core.check import Aspect, CheckResult, CheckVerdict, Defect, Grade, Stage
from screener.wording.findings import HEAD_NAMES, is_borderline, summary_headline

INTRODUCTION = (
    "This takes about a minute. You need a quiet room, and a person with healthy lungs who can hold their "
    "breath for 8 seconds."
)
TITLES = {
    Stage.TAP: "Tap the chest piece",
    Stage.TAP_COMPUTER: "Tap the computer",
    Stage.HOLD: "Hold the breath",
    Stage.BREATHE: "Breathe deeply",
}
INSTRUCTIONS = {
    Stage.TAP: "Hold the chest piece away from the computer. Tap its face gently, about once a second.",
    Stage.TAP_COMPUTER: "Keep the chest piece still in one hand. With the other, tap the computer.",
    Stage.HOLD: (
        "Press the chest piece on bare skin, below the right shoulder blade or collarbone. "
        "When listening starts, the person holds their breath for 8 seconds. Stop if it is uncomfortable."
    ),
    Stage.BREATHE: "Keep the chest piece where it is. The person breathes deeply through an open mouth.",
}
VERDICTS = {
    CheckVerdict.FIT: "Fit to screen with",
    CheckVerdict.FIT_WITH_CAUTIONS: "Fit to screen with, but see the cautions",
    CheckVerdict.UNFIT: "Not fit to screen with as it is set up",
    CheckVerdict.INCONCLUSIVE: "Not shown to be fit: follow the advice and check again",
}
LIMITS = (
    "This check cannot show that disease would be heard: it listened only to healthy breathing. "
    "It can also miss noise suppression and automatic gain, so switch those off in any case."
)
CALIBRATION_HINT = "`screener calibrate` fits the model to this stethoscope, from about ten healthy people."
CALIBRATION_OFFER = (
    "False alarms, misses and refusals can all be common on a stethoscope that the model has not met. "
    f"{CALIBRATION_HINT} Record each with `screener listen --save FOLDER/NAME.wav`, then run "
    "`screener calibrate FOLDER --output OUT.npz --device NAME`."
)
GRADES = {Grade.OK: "ok", Grade.CAUTION: "CAUTION", Grade.FAIL: "FAIL", Grade.NOT_TESTED: "-"}
ASPECTS = {
    Aspect.INPUT: "Right input",
    Aspect.LEVEL: "Level",
    Aspect.HUM: "Hum",
    Aspect.NOISE_FLOOR: "Noise floor",
    Aspect.BITS: "Effective bits",
    Aspect.BAND: "Band",
    Aspect.NOISE_SUPPRESSION: "Noise suppression",
    Aspect.AUTOMATIC_GAIN: "Automatic gain",
    Aspect.SCREENING: "Screening",
}

_CHOOSE = "Choose the stethoscope as the input; `screener devices` lists the inputs."
_UNPLUG = "Run the computer on its battery, and keep the cable away from chargers and mains leads."
_MORE_BITS = "Raise the stethoscope's own volume, and record in 16 bits or more."
_SWITCH_OFF = (
    "Switch off noise suppression, voice isolation and audio enhancements, in the computer's sound "
    "settings and in the stethoscope's app."
)
_ADVICE = {
    Defect.NO_TAP: f"No tap was heard. Switch the stethoscope on and check its cable. {_CHOOSE}",
    Defect.WRONG_INPUT: f"This seems to be the computer's own microphone. {_CHOOSE}",
    Defect.HEARS_COMPUTER: (
        f"The computer was about as loud as the chest piece. Keep the two apart and check again. {_CHOOSE}"
    ),
    Defect.SILENT: "No sound arrives. Switch the stethoscope on, unmute it and allow microphone access.",
    Defect.CLIPPING: "Most of the sound is clipped, which mimics crackles. Lower the volume.",
    Defect.LOUD: "Some of the sound is clipped, which mimics crackles. Lower the volume a little.",
    Defect.FAINT: "The sound is faint. Raise the stethoscope's volume, or else the input's.",
    Defect.LOUD_HUM: f"Mains hum drowns the breathing. {_UNPLUG}",
    Defect.HUM: f"Mains hum is louder than the breathing. {_UNPLUG}",
    Defect.BREATHING_UNHEARD: (
        "Breathing was no louder than the held breath. Press the chest piece on bare skin, quieten the room "
        "and raise the stethoscope's own volume."
    ),
    Defect.NOISY: (
        "Breathing is barely above the noise. Breathe more deeply, quieten the room and raise the "
        "stethoscope's own volume."
    ),
    Defect.TOO_FEW_BITS: f"The samples are too coarse to hold crackles. {_MORE_BITS}",
    Defect.FEW_BITS: f"The samples may be too coarse for faint crackles. {_MORE_BITS}",
    Defect.NO_LOW_PITCHES: (
        "Low pitches are cut off, as on a telephone. Use a cable in place of a headset link, and switch off "
        "any low-cut or voice filter."
    ),
    Defect.NO_HIGH_PITCHES: (
        "Little is heard at the pitch of fine crackles. Choose the lung, diaphragm or wide setting in place "
        "of bell or heart, and breathe deeply."
    ),
    Defect.GATED: f"Quiet stretches are muted, and faint crackles would be too. {_SWITCH_OFF}",
    Defect.SUPPRESSED: f"Faint sound flickers or fades, as under noise suppression. {_SWITCH_OFF}",
    Defect.GAIN_MOVES: (
        "The volume seems to change by itself. Switch off automatic gain or volume, and close programs for "
        "calls, which adjust it."
    ),
    Defect.NOT_SCORED: "Screener could not score this breathing.",
    Defect.FLAGGED: (
        "Rubbing, or this stethoscope, may raise false alarms. Hold it still and check again, on another "
        "person if you can. If this person feels unwell, they should see a clinician."
    ),
}


class CheckRow(NamedTuple):
    aspect: Aspect
    name: str
    grade: Grade
    value: str
    advice: str | None


def rows(result: CheckResult) -> list[CheckRow]:
    return [
        CheckRow(
            aspect,
            ASPECTS[aspect],
            grade,
            "not tested" if grade is Grade.NOT_TESTED else _value(result, aspect),
            _advice(result, aspect),
        )
        for aspect, grade in result.grades.items()
    ]


def offers_calibration(result: CheckResult) -> bool:
    """A fault in the path of the sound is to be mended, and not calibrated away."""
    return result.verdict is not CheckVerdict.UNFIT and not result.calibrated


def check_json(result: CheckResult) -> dict[str, Any]:
    """The result's JSON form, with the sentences for its codes."""
    line = result.to_json()
    for row in rows(result):
        line["aspects"][row.aspect] |= {"value": row.value, "advice": row.advice}
    offer = CALIBRATION_OFFER if offers_calibration(result) else None
    return line | {"headline": VERDICTS[result.verdict], "limits": LIMITS, "calibration": offer}


def _advice(result: CheckResult, aspect: Aspect) -> str | None:
    if (defect := result.defects.get(aspect)) is None:
        return None
    if defect is Defect.NOT_SCORED and result.screening is not None:
        return f"{_ADVICE[defect]} {result.screening.reason}"
    return _ADVICE[defect]


def _against(level_db: float | None) -> str:
    return f"{abs(level_db or 0):.0f} dB {'below' if round(level_db or 0) < 0 else 'above'}"


def _value(result: CheckResult, aspect: Aspect) -> str:
    found, defect = result.measurements, result.defects.get(aspect)
    match aspect:
        case Aspect.INPUT:
            knock = "" if found.computer_tap_db is None else f", the computer {found.computer_tap_db:.0f} dB"
            return f"taps {found.tap_db:.0f} dB over the background{knock}"
        case Aspect.LEVEL if defect is Defect.SILENT:
            return "silence"
        case Aspect.LEVEL:
            is_clipped = defect in (Defect.LOUD, Defect.CLIPPING)
            clipped = f", clipped {found.clipped_share:.0%} of the time" if is_clipped else ""
            return f"peaks at {round(found.peak_dbfs or 0)} dBFS{clipped}"
        case Aspect.HUM if found.mains_hz is None:
            return "none found"
        case Aspect.HUM:
            return f"{found.mains_hz:.0f} Hz, {_against(found.hum_db)} the breathing"
        case Aspect.NOISE_FLOOR:
            return f"{found.noise_floor_dbfs:.0f} dBFS, with breathing {_against(found.breath_over_floor_db)}"
        case Aspect.BITS:
            return f"{found.effective_bits:.0f}"
        case Aspect.BAND:
            return f"breathing heard from {found.band_low_hz:.0f} to {found.band_high_hz:.0f} Hz"
        case Aspect.NOISE_SUPPRESSION | Aspect.AUTOMATIC_GAIN:
            return "signs found" if defect else "no sign"
        case Aspect.SCREENING if defect is Defect.FLAGGED and result.screening is not None:
            return "flagged " + ", ".join(HEAD_NAMES[flag].lower() for flag in result.screening.flags)
        case Aspect.SCREENING if result.screening is not None and is_borderline(result.screening):
            return f"scored, and {summary_headline(result.screening).lower()}"
        case _:
            return "inconclusive" if defect else "scored, and nothing flagged"
