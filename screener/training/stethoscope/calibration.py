"""Fits a model's thresholds and gate to one stethoscope."""

from collections.abc import Collection, Sequence
from dataclasses import replace

from screener.core.errors import ScreenerError
from screener.core.fitness import calibrated_from, calibration_limit
from screener.dsp.spectra import RATE_HZ
from screener.models.format2.detector import SeparatingDetector
from screener.models.protocol import Model
from screener.training.data.recordings import Recording
from screener.training.stethoscope import vetting
from screener.training.stethoscope.copies import Negative, negatives, sick_copies
from screener.training.stethoscope.gate import GateChange, fit_gate, with_gate_change
from screener.training.stethoscope.gate_hops import GateHops, gate_hops
from screener.training.stethoscope.safety import NoiseCheck, safe_strength
from screener.training.stethoscope.scoring import Extracted, extract_features, finding_logits
from screener.training.stethoscope.sounds import Sound, by_subject, read_sounds
from screener.training.stethoscope.thresholds import Scores, fit_shifts, outliers, with_shifts

_FITTING_SEED, _CHECKING_SEED = 0, 1
# Of the noisy copies. Those of the check leave no doubt: less can pass for a stethoscope's own hiss.
_FITTING_MASKING_DB, _CHECKING_MASKING_DB = 3.0, 6.0


class Calibration:
    """Fits on being made. Raises ScreenerError if the recordings are too few, or are not healthy breathing.

    Only the thresholds of a format 1 model are fitted, and it has no `noise_check`.
    """

    def __init__(self, model: Model, recordings: Sequence[Recording]) -> None:
        if original := calibrated_from(model.limits):
            raise ScreenerError(
                f"{model.name} is already calibrated, and a second calibration would add to the first. "
                f"Start from the model that it was made from, {original}."
            )
        self.original = model
        self.sounds = read_sounds(recordings)
        vetting.require_enough_people(len(by_subject(sound for sound in self.sounds if sound.healthy)))
        self.unusable: dict[Sound, str] = {}  # with what each is
        self._extracted: dict[Sound, Extracted] = {}
        self._hops: dict[Sound, GateHops] = {}
        for sound in self.sounds:
            self._admit(sound)
        vetting.require_enough_usable(self.sounds, self.unusable)
        self.measured_faults = vetting.measured_faults(list(self._hops))
        self._negatives = self._negative_hops()
        self._sick_copies = self._sick_copy_hops()

        # The gate is opened first, since a recording that it refuses has no scores to stand out by.
        self.outliers: dict[Sound, str] = {}  # with the finding of each
        self._scores = self._scores_by(with_gate_change(model, self._gate_change(()), 1))
        self.outliers = outliers(model, self._scores)
        self._require_enough_scored()
        self.noise_check = self._checked() if self._hops else None
        if self.noise_check and self.noise_check.strength < 1:
            self._scores = self._scores_by(self._gated(()))
            self._require_enough_scored()
        self.shifts = fit_shifts(model, self._kept_scores(()))
        self.healthy_people = len(by_subject(sound for sound in self._kept_scores(()) if sound.healthy))
        limit = calibration_limit(model.name, self.healthy_people)
        # The earlier limits stay, so a trial stays a trial.
        self.model = replace(self.without(()), limits=(*model.limits, limit))

    def without(self, subjects: Collection[str]) -> Model:
        """Fitted to everyone else. The vetting and the gate's strength are those of the whole fit."""
        return with_shifts(self._gated(subjects), fit_shifts(self.original, self._kept_scores(subjects)))

    def _gate_hops(self, extracted: Extracted | None) -> GateHops | None:
        detector = self.original.detector
        if extracted is None or not isinstance(detector, SeparatingDetector):
            return None
        return gate_hops(detector, self.original.gate, extracted.features)

    def _admit(self, sound: Sound) -> None:
        extracted = extract_features(self.original, sound.samples, sound.rate_hz)
        hops = self._gate_hops(extracted)
        if cause := vetting.why_unusable(sound, extracted, hops):
            self.unusable[sound] = cause
        elif extracted:
            self._extracted[sound] = extracted
            self._hops |= {sound: hops} if hops else {}

    def _healthy_sounds(self) -> list[Sound]:
        return [sound for sound in self._hops if sound.healthy]

    def _negative_hops(self) -> list[tuple[Negative, GateHops]]:
        return [
            (negative, hops)
            for negative in (
                negatives(self._healthy_sounds(), _FITTING_SEED, _FITTING_MASKING_DB) if self._hops else ()
            )
            if (hops := self._gate_hops(extract_features(self.original, negative.samples, RATE_HZ)))
        ]

    def _sick_copy_hops(self) -> list[tuple[str, GateHops]]:
        return [
            (subject, hops)
            for subject, samples in sick_copies(self._healthy_sounds(), _FITTING_SEED)
            if (hops := self._gate_hops(extract_features(self.original, samples, RATE_HZ)))
        ]

    def _gate_change(self, without: Collection[str]) -> GateChange:
        """Sick chests count too: a refusal must not favour them."""
        kept = by_subject(s for s in self._hops if s.subject not in without and s not in self.outliers)
        if not kept:
            return GateChange({}, 0)
        people = [
            [self._hops[sound] for sound in sounds]
            + [hops for of, hops in self._sick_copies if of == subject]
            for subject, sounds in kept.items()
        ]
        against = [pair for pair in self._negatives if pair[0].subject not in without]
        return fit_gate(people, against, fixed=self.measured_faults)

    def _gated(self, without: Collection[str]) -> Model:
        strength = self.noise_check.strength if self.noise_check else 0
        return with_gate_change(self.original, self._gate_change(without), strength)

    def _scores_by(self, model: Model) -> Scores:
        logits = {sound: finding_logits(model, extracted) for sound, extracted in self._extracted.items()}
        return {sound: scores for sound, scores in logits.items() if scores is not None}

    def _kept_scores(self, without: Collection[str]) -> Scores:
        return {
            s: scores
            for s, scores in self._scores.items()
            if s.subject not in without and s not in self.outliers
        }

    def _require_enough_scored(self) -> None:
        self.unusable |= {
            sound: vetting.NO_BREATHING for sound in self._extracted if sound not in self._scores
        }
        vetting.require_enough_usable(self.sounds, self.unusable)
        vetting.require_healthy(self.original, self._scores)
        standing_out = dict.fromkeys(self.outliers, "far more abnormal than the rest")
        vetting.require_enough_usable(self.sounds, self.unusable | standing_out)

    def _checked(self) -> NoiseCheck:
        shifted = with_shifts(self.original, fit_shifts(self.original, self._kept_scores(())))
        healthy = [sound for sound in self._healthy_sounds() if sound not in self.outliers]
        held_out = list(negatives(healthy, _CHECKING_SEED, _CHECKING_MASKING_DB))
        return safe_strength(shifted, self._gate_change(()), held_out)


def calibrated(model: Model, recordings: Sequence[Recording]) -> Model:
    """The model, fitted to the stethoscope that made these recordings. It depends only on their sound."""
    return Calibration(model, recordings).model
