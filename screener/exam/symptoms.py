"""The symptoms that an exam asks about. They follow the public action plans cited in docs/exams.md."""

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
