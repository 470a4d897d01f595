"""Reads the parts of a format 3 file."""

from screener.dsp.features import SOUND_FEATURES
from screener.models.checks import Arrays, Settings, checked, checked_network, require
from screener.models.format2.file import read_gates, read_masking_rule
from screener.models.format2.findings import PATTERN_WEIGHTS
from screener.models.format2.inputs import TONE_INPUTS
from screener.models.format2.outputs import FINDINGS
from screener.models.format3.channels import GATE_OUTPUTS
from screener.models.format3.convolutions import ENVELOPES, TONES, ConvolutionalNetwork, Layout
from screener.models.format3.detector import Format3Detector
from screener.models.format3.findings import EnsembleFindings
from screener.models.format3.rules import PlainRule
from screener.models.network import Network
from screener.models.protocol import Detector
from screener.models.segments import read_segment_classifier


def _convolutional(
    arrays: Arrays, name: str, layout: Layout, features: int, outputs: int, members: int
) -> ConvolutionalNetwork:
    temporal = checked_network(arrays, name, features + members * layout.embedding, outputs)
    require(len(temporal.head) == members, f"its {name} has the wrong number of members")
    first, second = layout.matrices
    return ConvolutionalNetwork(
        layout,
        checked(arrays, f"{name}_first", members, *first),
        checked(arrays, f"{name}_second", members, *second),
        temporal,
    )


def _ensemble(arrays: Arrays) -> EnsembleFindings:
    patterns = checked(arrays, "patterns", None, PATTERN_WEIGHTS)
    return EnsembleFindings(
        _convolutional(arrays, "findings", ENVELOPES, SOUND_FEATURES, len(FINDINGS), len(patterns)),
        _convolutional(arrays, "wheeze", TONES, TONE_INPUTS, 1, len(patterns)),
        patterns,
    )


def read_parts(arrays: Arrays, settings: Settings) -> tuple[Detector, Network, Network]:
    """The detector, the gate and the phase network."""
    dictionary, gate, heart, phase = read_gates(arrays, settings, GATE_OUTPUTS)
    classifier = (
        read_segment_classifier(arrays, settings["segments"], "segment_atoms")
        if "segment_weights" in arrays
        else _ensemble(arrays)
    )
    certainty, nepers = float(settings["plain_certainty"]), float(settings["high_passed_nepers"])
    require(0 <= certainty <= 1 and 0 <= nepers < 100, "its limits make no sense")
    plain = PlainRule(certainty, checked(arrays, "plain_margins", len(FINDINGS)))
    rule = read_masking_rule(arrays, settings)
    return Format3Detector(dictionary, heart, rule, classifier, plain, nepers), gate, phase
