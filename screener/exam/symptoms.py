"""The symptoms that an exam asks about. They follow the action plans cited in docs/exams.md, but for these.

- Warnings here are emergencies there: a fast or uneven heartbeat (StayWell, CommonSpirit); dizziness, not
  lying flat, a dry cough and more swelling (StayWell, which lists milder forms for a call); breathlessness
  or lightheadedness as signs of a heart attack (CommonSpirit, which lists both for a call too).
- Sweating, nausea, weakness and pain outside the chest (CommonSpirit) count only if cold or sudden.
- Not staying awake (StayWell) counts if it is typed, as confusion. Trouble with daily activities is asked
  about only as tiredness and breathlessness.
- Not asked about: poor sleep, discomfort, sadness and appetite (StayWell's emergencies); appetite, night-time
  urine and feeling that something is wrong (Cleveland's calls); being unable to take medicine (Allina's).
- StayWell says to call now, where we mostly say today. Blue lips and other danger signs are in none of them.
"""

from collections.abc import Iterable, Mapping

# Yes or no for each symptom that was asked about. One that is missing was not asked, which is not a no.
Answers = Mapping[str, bool]

# Each has a question of its own. Programs answer them in this order.
SYMPTOMS = (
    "struggling-to-breathe", "chest-pain", "confusion", "fainting", "pink-froth", "blue-lips",
    "breathless-lying-flat", "more-breathless", "ankle-swelling", "weight-gain",
    "cough", "tiredness", "dizziness", "palpitations", "extra-pillows",
)  # fmt: skip
HEART_ATTACK_SIGNS = "heart-attack-signs"  # other than chest pain, whose question offers it
DANGER_SIGNS = "danger-signs"  # an emergency of another kind, which counts if it is volunteered
# The bedside list is answered by number, so a new symptom goes at the end.
ALL_SYMPTOMS = (*SYMPTOMS, HEART_ATTACK_SIGNS, DANGER_SIGNS)
EMERGENCY_SYMPTOMS, WARNING_SYMPTOMS = (*SYMPTOMS[:6], HEART_ATTACK_SIGNS, DANGER_SIGNS), SYMPTOMS[6:]
SYMPTOM_NAMES = ", ".join(EMERGENCY_SYMPTOMS + WARNING_SYMPTOMS)


def reported(answers: Answers, among: Iterable[str] = ALL_SYMPTOMS) -> tuple[str, ...]:
    return tuple(name for name in among if answers.get(name))


def is_emergency(answers: Answers) -> bool:
    return bool(reported(answers, EMERGENCY_SYMPTOMS))


def unasked(answers: Answers, questions: Iterable[str] = SYMPTOMS) -> list[str]:
    return [name for name in questions if name not in answers]
