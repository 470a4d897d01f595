"""Reads the parts of a format 2 file."""

import math

from screener.core.results import SOURCES
from screener.dsp.features import SOUND_FEATURES
from screener.models.checks import (
    Arrays,
    Settings,
    checked,
    checked_atoms,
    checked_network,
    nmf_settings,
    require,
)
from screener.models.format2.detector import MARGIN_ROWS, MASKING_LIMITS, Format2Detector
from screener.models.format2.findings import PATTERN_WEIGHTS, NetworkFindings
from screener.models.format2.inputs import GATE_EXTRA_INPUTS, HEART_INPUTS, TONE_INPUTS
from screener.models.format2.masking import MaskingRule
from screener.models.format2.outputs import FINDINGS, GATE_OUTPUTS
from screener.models.format2.separation import PATCH_BINS, Dictionary
from screener.models.format2.spectrogram import BRANCHES, EMBEDDING, SpectrogramNetwork
from screener.models.network import Network
from screener.models.protocol import Detector
from screener.models.segments import read_segment_classifier


def _spectrogram(arrays: Arrays) -> SpectrogramNetwork:
    kernels = {
        name: tuple(
            checked(arrays, f"{name}_{n}", layer.kernel * layer.inputs + 1, layer.outputs)
            for n, layer in enumerate(layers)
        )
        for name, layers in BRANCHES.items()
    }
    return SpectrogramNetwork(kernels, checked_network(arrays, "spectrogram", EMBEDDING, len(FINDINGS)))


def _network_findings(arrays: Arrays, inputs: int) -> NetworkFindings:
    return NetworkFindings(
        checked_network(arrays, "findings", inputs, len(FINDINGS)),
        checked_network(arrays, "wheeze", TONE_INPUTS, 1),
        _spectrogram(arrays) if any(name.startswith("spectrogram") for name in arrays) else None,
        checked(arrays, "pattern", PATTERN_WEIGHTS),
    )


def read_masking_rule(arrays: Arrays, settings: Settings) -> MaskingRule:
    clear_db, hidden_db, altered_db, heart_factor = limits = [
        float(settings[name]) for name in MASKING_LIMITS
    ]
    require(
        all(math.isfinite(limit) and 0 <= limit < 1e6 for limit in limits), "its masking limits make no sense"
    )
    margins = checked(arrays, "doubt", len(MARGIN_ROWS), len(FINDINGS))
    return MaskingRule(clear_db, hidden_db, altered_db, heart_factor, *margins)


def read_gates(
    arrays: Arrays, settings: Settings, gate_outputs: int
) -> tuple[Dictionary, Network, Network, Network]:
    """The dictionary, the gate, the heart network and the phase network."""
    atoms = tuple(checked_atoms(arrays, f"{source}_atoms", PATCH_BINS) for source in SOURCES)
    dictionary = Dictionary(atoms, *nmf_settings(settings))
    return (
        dictionary,
        checked_network(arrays, "gate", SOUND_FEATURES + dictionary.inputs + GATE_EXTRA_INPUTS, gate_outputs),
        checked_network(arrays, "heart", HEART_INPUTS, 1),
        checked_network(arrays, "phase", SOUND_FEATURES, 1),
    )


def read_parts(arrays: Arrays, settings: Settings) -> tuple[Detector, Network, Network]:
    """The detector, the gate and the phase network."""
    dictionary, gate, heart, phase = read_gates(arrays, settings, GATE_OUTPUTS)
    classifier = (
        read_segment_classifier(arrays, settings["segments"], "segment_atoms")
        if "segment_weights" in arrays
        else _network_findings(arrays, SOUND_FEATURES + dictionary.inputs)
    )
    return Format2Detector(dictionary, heart, read_masking_rule(arrays, settings), classifier), gate, phase
