"""Format 3 behind the model protocol."""

from dataclasses import dataclass
from typing import Any

from screener.core.arrays import BoolMask, Floats
from screener.core.problems import Problem
from screener.models.format2.detector import SeparatingDetector
from screener.models.format2.features import Features, front_end
from screener.models.format2.gate import HIGH_PASSED_NEPERS
from screener.models.format3.channels import GATE_CHANNELS
from screener.models.format3.findings import EnsembleFindings
from screener.models.format3.rules import PlainRule, known_cause, masked
from screener.models.format3.scorer import AuxiliaryModels, Format3Scorer
from screener.models.frontend import FrontEnd
from screener.models.network import Network
from screener.models.protocol import Scorer
from screener.models.segments import SegmentClassifier


@dataclass(frozen=True)
class Format3Detector(SeparatingDetector):
    classifier: EnsembleFindings | SegmentClassifier
    plain_rule: PlainRule
    high_passed_nepers: float = HIGH_PASSED_NEPERS  # the low band's deficit, from which the band is narrow
    format_version = 3

    @property
    def channels(self) -> int:
        return GATE_CHANNELS + self.classifier.channels

    def front_end(self, rate_hz: int) -> FrontEnd[Features]:
        return front_end(rate_hz, keeps_clipped=True)

    def scorer(self, gate: Network, phase: Network) -> Scorer:
        models = AuxiliaryModels(self.dictionary, gate, self.heart, phase)
        return Format3Scorer(models, self.classifier, self.high_passed_nepers)

    def pool(self, mean_evidence: Floats) -> Floats:
        return self.classifier.pool(mean_evidence[..., GATE_CHANNELS:])

    def masked(self, mean_evidence: Floats, margins: Floats) -> BoolMask:
        return masked(self.rule, mean_evidence, margins)

    def plain(self, ungated_evidence: Floats, margins: Floats) -> BoolMask:
        return self.plain_rule.plain(ungated_evidence, margins)

    def masking_cause(self, mean_evidence: Floats) -> Problem:
        return known_cause(self.rule, mean_evidence)

    def stored(self) -> tuple[dict[str, Any], dict[str, Floats]]:
        classifier = self.classifier
        segments = classifier if isinstance(classifier, SegmentClassifier) else None
        settings, arrays = self._stored_with(segments)
        settings["plain_certainty"] = float(self.plain_rule.certainty)
        settings["high_passed_nepers"] = float(self.high_passed_nepers)
        arrays["plain_margins"] = self.plain_rule.margins
        if isinstance(classifier, EnsembleFindings):
            arrays |= {"patterns": classifier.patterns}
            arrays |= classifier.sounds.stored("findings") | classifier.tones.stored("wheeze")
        return settings, arrays
