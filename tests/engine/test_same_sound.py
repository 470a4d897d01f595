"""The same recording, saved in another way, gets the same answer."""

import pytest
from audio_forms import EVERYDAY_FORMS, encoded

from screener.audio.files.reader import read_audio
from screener.models.loader import load_model
from screener.synthetic import breathing
from screener.training.data.datasets import load_set
from screener.workflows.screening import analyze_file

TOLERANCE = 0.05
# Rounding to 16 bits adds noise to a faint copy, so one finding may be withheld beside another that is given.
LOSSY_FORM = "20 dB quieter"
# A bell filter leaves the lung's bands so faint that 16 bits lose them at -20 dB.
KNOWN_MISSES = {("BP9", LOSSY_FORM), ("BP101", LOSSY_FORM)}


@pytest.fixture
def differences(tmp_path):
    """The forms of a recording that score otherwise than it does, or None if it is inconclusive itself."""
    model = load_model()

    def score(content):
        (tmp_path / "form").write_bytes(content)
        return analyze_file(tmp_path / "form", model).probabilities

    def agrees(form, scores, clean):
        if form == LOSSY_FORM and any(score is not None for score in scores.values()):
            scores = {head: clean[head] if score is None else score for head, score in scores.items()}
        return scores == pytest.approx(clean, abs=TOLERANCE)

    def compare(samples, rate_hz):
        clean = score(encoded(samples, rate_hz))
        if clean["crackles"] is None:
            return None
        scores = {name: score(form(samples, rate_hz)) for name, form in EVERYDAY_FORMS.items()}
        return {name: (s, clean) for name, s in scores.items() if not agrees(name, s, clean)}

    return compare


@pytest.mark.parametrize("kind", ["normal", "crackles", "wheeze"])
def test_synthetic_breathing(differences, kind):
    assert differences(breathing(kind, duration_s=12), 8000) == {}


@pytest.mark.parametrize("name", ["kauh", "sprsound", "icbhi"])
def test_real_recordings(differences, real_data, name):
    recordings = [r for r in load_set(name, real_data) if not r.poor_quality and not r.spans_only]
    found = {r.path.name: differences(*read_audio(r.path)) for r in recordings[:: len(recordings) // 3]}
    assert any(forms is not None for forms in found.values())
    misses = {(file.partition("_")[0], form) for file, forms in found.items() for form in forms or ()}
    assert misses <= KNOWN_MISSES
