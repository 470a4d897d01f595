"""The words of the clinician's page."""

from collections.abc import Mapping

from screener.core.results import Summary
from screener.wording.findings import HEAD_NAMES, percent

FILTERS = {
    200: "Over 200 Hz, for a laptop",
    400: "Over 400 Hz, for fine crackles",
    20: "As recorded, for headphones",
}
LEVEL_MATCHED = (
    "Every recording is brought to the same level, so loudness here says nothing of air entry. "
    "Small speakers and filters can hide coarse crackles and low wheezes: "
    "use headphones before you mark a site clear."
)
HEARD_CHOICES = {
    "crackles": "Crackles", "wheeze": "Wheeze", "crackles,wheeze": "Both", "none": "Clear",
    "unusable": "Unusable",
}  # fmt: skip
OBSTACLES = {
    "model_absent": "The model that gave this score is not here to say why. Name it with serve --model, "
    "or score the exam again with history --rescore.",
    "model_opaque": "This model does not hold what is needed to split its score into parts.",
    "not_reproduced": "The stored sound no longer gives this score, so no reason is offered.",
}
_PARTS = {
    "pattern": "The lung-water pattern",
    "crackles": "The crackle network",
    "lung_water": "The lung-water network",
    "wheeze": "The two wheeze networks",
    "abnormal": "The network for any added sound",
}
_PATTERN = (
    "It weighs loudness and brief peaks at each pitch, how they change, and how they stand on breathing in. "
    "It marks no moment, so there may be no one sound to hear. Noise and rubbing move it too."
)


def score_sentence(summary: Summary, finding: str) -> str:
    state = "flagged" if finding in summary.flags else "borderline"
    return f"{HEAD_NAMES[finding]}: {state} at {percent(summary.probabilities[finding])}."


def grounds_sentences(
    summary: Summary, finding: str, normal: float, alone: Mapping[str, float], from_refused_sound: bool
) -> list[str]:
    """`alone` holds the probability that each part would give, were the others normal."""
    sentences = [f"A typical normal chest scores {percent(normal)}."]
    for part, probability in alone.items():
        way = "raise" if probability > normal else "lower"
        effect = (
            f"alone would {way} that to {percent(probability)}" if len(alone) > 1 else "made the difference"
        )
        if percent(probability) == percent(normal):
            effect = "made no difference"
        marked = _marked(summary, part) if part in ("crackles", "wheeze") else ""
        explains = part == "pattern" and finding == "lung_water" and probability > normal
        sentences.append(f"{_PARTS[part]} {effect}.{marked}{f' {_PATTERN}' * explains}")
    crackles = summary.probabilities["crackles"]
    if finding == "lung_water" and "crackles" not in summary.flags:
        sentences.append(
            "Crackles have a score of their own, "
            + (
                "which could not be judged."
                if crackles is None
                else f"{percent(crackles)}, under its threshold."
            )
        )
    return sentences + ["It was plain enough to be reported from refused sound."] * from_refused_sound


def _marked(summary: Summary, kind: str) -> str:
    events = [event for event in summary.events if event.kind == kind]
    if not events:
        return " No moment is marked."
    count = "One stretch is" if len(events) == 1 else f"{len(events)} stretches are"
    return f" {count} marked, {sum(event.end_s - event.start_s for event in events):g} s in all."
