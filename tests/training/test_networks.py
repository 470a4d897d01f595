"""The engine's networks give the sums of those that PyTorch fits, however the stream is cut."""

import numpy as np
import pytest
import torch

from screener.models.format3.convolutions import ENVELOPES, TONES, ConvolutionalStream
from screener.models.network import NetworkStream
from screener.training.fit.config import NetworkConfig
from screener.training.fit.convolutions import ConvolutionalEnsemble
from screener.training.fit.networks import CausalEnsemble

CONFIG = NetworkConfig(steps=1, width=8)
MEMBERS, HOPS, FEATURES, OUTPUTS = 3, 30, 5, 2
CUTS = [1, 2, 13]
UNSCALED = np.zeros(FEATURES, np.float32), np.ones(FEATURES, np.float32)


def for_each_member(values):
    return values.expand(MEMBERS, 1, *values.shape)


def test_a_causal_network_is_exported_whole():
    torch.manual_seed(0)
    module, inputs = CausalEnsemble(MEMBERS, FEATURES, OUTPUTS, CONFIG), torch.randn(HOPS, FEATURES)
    expected = module(for_each_member(inputs))[:, 0].detach().numpy()
    stream = NetworkStream(module.exported(*UNSCALED))
    streamed = np.vstack([stream.push(block) for block in np.split(inputs.numpy(), CUTS)])
    np.testing.assert_allclose(streamed, expected.mean(axis=0), atol=1e-5)


@pytest.mark.parametrize("layout", [ENVELOPES, TONES])
def test_a_convolutional_network_and_each_member_are_exported_whole(layout):
    torch.manual_seed(0)
    module = ConvolutionalEnsemble(MEMBERS, FEATURES, OUTPUTS, layout, CONFIG)
    features, images = torch.randn(HOPS, FEATURES), torch.randn(HOPS, *layout.image)
    inputs = for_each_member(features), for_each_member(images)
    with torch.no_grad():
        for _ in range(50):  # so that its running statistics are not the identity
            module(*inputs)
        expected = module.eval()(*inputs)[:, 0].numpy().transpose(1, 0, 2)
    assert expected.std(axis=0).min() > 0.01

    def streamed(network):
        stream = ConvolutionalStream(network)
        blocks = zip(np.split(features.numpy(), CUTS), np.split(images.numpy(), CUTS), strict=True)
        return np.vstack([stream.push_members(*block) for block in blocks])

    network = module.exported(*UNSCALED)
    np.testing.assert_allclose(streamed(network), expected, atol=1e-4)
    np.testing.assert_allclose(streamed(network.member(1))[:, 0], expected[:, 1], atol=1e-4)
