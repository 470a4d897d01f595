"""Poor sound in plain words, for people at home. A nurse gets the engine's own sentence."""

from screener.core.problems import Problem

_SENTENCES = {problem.code: problem.reason for problem in Problem}
_QUIETEN = "Turn off the television, radio and fans."
_ASK = "Ask whoever set it up."
_PLAIN = {
    "warming_up": "Listening. Hold it still and keep breathing deeply.",
    "too_short": "That was too short. Keep the stethoscope in place until the chime.",
    "zeros": "No sound is coming in. Check that the stethoscope is switched on and plugged in. "
    "If it is, the computer may be blocking it. " + _ASK,
    "faint": "The sound is very faint. Switch the stethoscope on and turn it up.",
    "clipping": "The sound is too loud. Turn the stethoscope down a little.",
    "gap": "The sound keeps cutting out. Push the plug in firmly, or move closer to the computer.",
    "splice": "The sound keeps jumping. Push the plug in firmly and keep the cable still.",
    "noise": f"It is too noisy. Do not talk. {_QUIETEN}",
    "hiss": f"A steady noise is in the way. {_QUIETEN} Press it on bare skin.",
    "tone": "A hum is in the way. Move away from chargers and anything that beeps.",
    "no_breathing": "No breathing is heard. Press it on bare skin and breathe deeply through your mouth.",
    "heart": "It hears your heart, not your lungs. Move it round to your back.",
    "handling": "It is rubbing on something. Hold it still on bare skin, away from clothes.",
    "masked_by_noise": f"The room is too noisy to be sure. {_QUIETEN} Breathe deeply.",
    "masked_by_hum": "A buzz is in the way. Unplug the computer's charger and try again.",
    "coarse_samples": f"The sound is too rough to judge. The stethoscope may need turning up. {_ASK}",
    "processed": f"The computer is filtering the sound, and that must be switched off. {_ASK}",
    "narrow_band": "Part of the sound is missing. Set the stethoscope to its lung setting, if it has one.",
    "high_tone": "It hears a high whistle. If your breathing is noisy or hard, call for help now. "
    "If not, move away from anything that beeps.",
    "unclear": "It cannot tell what it hears. Hold it still on bare skin, in a quiet room. Breathe deeply.",
    "wrong_rate": f"The stethoscope is sending its sound too fast or too slowly. {_ASK}",
    "wrong_format": f"The stethoscope is sending its sound in a form that cannot be read. {_ASK}",
}


def problem_words(reason_code: str | None, sentence: str | None, *, home: bool) -> str:
    """The cause and the remedy. `sentence` is the engine's own; exams of format 1 have no code."""
    plain = _PLAIN.get(reason_code or "") if home else None
    return plain or sentence or _SENTENCES.get(reason_code or "", "The sound was too poor to judge.")
