"""The words for symptoms: their labels, their questions, and doubts about a typed list."""

from collections.abc import Iterable, Iterator

from screener.exam.symptoms import DANGER_SIGNS, EMERGENCY_SYMPTOMS, Answers, reported, unasked
from screener.exam.typed.parser import Doubt, parse_symptoms
from screener.exam.weight import DAY_LIMIT, WEEK_LIMIT

_SIGNS = "a cold sweat, sudden nausea or weakness, or sudden pain in the jaw, neck, arm, back or belly"
OTHER_SIGNS = f"Other signs of a heart attack are {_SIGNS}."
_LABELS_AND_QUESTIONS = {
    "struggling-to-breathe": ("struggling to breathe", "Are you struggling to breathe?"),
    "chest-pain": ("chest pain", "Do you have pain or pressure in your chest?"),
    "confusion": ("confusion", "Are you confused, or does someone say you seem confused?"),
    "fainting": ("fainting", "Have you fainted, or nearly fainted?"),
    "pink-froth": ("pink froth", "Are you coughing up pink froth?"),
    "blue-lips": ("blue or grey lips", "Are your lips blue or grey?"),
    "heart-attack-signs": (
        "signs of a heart attack",
        f"Do you have {_SIGNS}?",
    ),
    "danger-signs": (
        "another danger sign",
        "Are you coughing or vomiting blood, or is there a seizure, a sign of a stroke or another emergency?",
    ),
    "breathless-lying-flat": (
        "breathless lying flat or at night",
        "Is it newly harder to breathe lying flat, or do you wake up breathless?",
    ),
    "more-breathless": ("more breathless than usual", "Are you more short of breath than usual?"),
    "ankle-swelling": ("new swelling", "Any new or worse swelling in your ankles, legs or belly?"),
    "weight-gain": (
        f"weight gain of {DAY_LIMIT} in a day or {WEEK_LIMIT} in a week",
        f"Have you gained {DAY_LIMIT} or more in a day, or {WEEK_LIMIT} in a week?",
    ),
    "cough": ("new or worse cough", "Any new or worse cough?"),
    "tiredness": ("new or worse tiredness", "Any new or worse tiredness?"),
    "dizziness": ("new or worse dizziness", "Any new or worse dizziness?"),
    "palpitations": ("new or worse palpitations", "Any new or worse racing or uneven heartbeat?"),
    "extra-pillows": ("needing extra pillows", "Do you need more pillows than usual to sleep?"),
}
_FAULTS = {
    "empty": "The list of symptoms is empty.",
    "unknown": "{phrase!r} is not a known symptom.",
    "unclear": "{phrase!r} was not fully understood.",
    "ambiguous": "{phrase!r} can be read in two ways here.",
    "none_among_others": "'none' cannot go with other symptoms.",
    "contradicted": "The list both reports and denies {name}.",
}


def symptom_label(name: str) -> str:
    return _LABELS_AND_QUESTIONS.get(name, (name,))[0]


def symptom_labels(names: Iterable[str]) -> str:
    return ", ".join(map(symptom_label, names))


def symptom_question(name: str) -> str:
    return _LABELS_AND_QUESTIONS[name][1]


_NAMED_EMERGENCIES = symptom_labels(name for name in EMERGENCY_SYMPTOMS if name != DANGER_SIGNS)
SAFETY_NET = f"Call for emergency help at once for any of these: {_NAMED_EMERGENCIES}."


def read_back(answers: Answers) -> str:
    """What typed symptoms were taken to say."""
    present = symptom_labels(reported(answers))
    denied = [name for name, answer in answers.items() if not answer]
    if not unasked(answers):
        return f"Understood: {present}. No to the others." if present else "Understood: no symptoms."
    parts = [present, denied and f"no to {symptom_labels(denied)}"]
    return f"Understood: {'; '.join(part for part in parts if part) or 'no answer'}. The others are open."


def note_warning(note: str | None) -> str | None:
    """For a note that reports an emergency."""
    if not (note and (names := reported(parse_symptoms(note)[0], EMERGENCY_SYMPTOMS))):
        return None
    return (
        f"The note mentions {symptom_labels(names)}, but a note sets no advice. "
        "If that is so now, it is an emergency: call for help now."
    )


def doubt_sentences(doubts: Iterable[Doubt]) -> list[str]:
    """Each doubt, and then the emergency line."""
    return [*_doubts(doubts), SAFETY_NET]


def _doubts(doubts: Iterable[Doubt]) -> Iterator[str]:
    meanings: dict[str, list[str]] = {}  # by the sentence that names the fault
    for doubt in doubts:
        names = meanings.setdefault(_FAULTS[doubt.code].format(phrase=doubt.phrase, name=doubt.nearest), [])
        names += [doubt.nearest] if doubt.nearest and doubt.code != "contradicted" else []
    for fault, names in meanings.items():
        yield f"{fault} Did you mean {' and '.join(names)}?" if names else fault
        if set(names) & set(EMERGENCY_SYMPTOMS):
            yield "That is an emergency: if so, call for help now."
