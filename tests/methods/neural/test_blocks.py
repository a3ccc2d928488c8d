"""Each block against its formula, computed another way."""

import numpy as np
import pytest
import torch
from scipy.ndimage import uniform_filter1d
from scipy.special import eval_sh_legendre, softmax

from wattcast.methods.neural.inputs.params import FedformerParams
from wattcast.methods.neural.networks.decomposition import Decomposition, moving_average
from wattcast.methods.neural.networks.fourier import FourierAttention, FourierBlock, Modes
from wattcast.methods.neural.networks.legendre import Multiwavelet, legendre_filters
from wattcast.methods.neural.networks.wavelet import Pyramid, WaveletBlock


@pytest.fixture(autouse=True)
def seeded_without_gradients():
    torch.manual_seed(0)
    with torch.no_grad():
        yield


def spectrum(x, heads):
    return np.fft.rfft(x.numpy(), axis=0, norm="ortho").reshape(-1, x.shape[1], heads, 3)


@pytest.mark.parametrize(("tokens", "modes"), [(12, 3), (12, 64), (9, 64)])
def test_a_fourier_block_weights_its_modes_and_drops_the_rest(tokens, modes):
    block, x = FourierBlock(tokens, 6, 2, modes), torch.randn(tokens, 4, 6)
    given, weights = spectrum(x, 2), torch.view_as_complex(block.mix.weight).numpy()
    mixed = np.zeros_like(given)
    for weight, mode in zip(weights, block.modes.chosen, strict=True):
        mixed[mode] = np.einsum("bhi,hio->bho", given[mode], weight)
    expected = np.fft.irfft(mixed, tokens, axis=0, norm="ortho").reshape(x.shape)
    assert len(weights) == min(modes, tokens // 2 + 1)
    np.testing.assert_allclose(block(x), expected, atol=1e-5)


def test_frequency_attention_follows_its_formula():
    asked, offered = [0, 2, 3], [1, 4]
    modes = Modes(8, torch.tensor(asked)), Modes(11, torch.tensor(offered))
    queries, (keys, values) = torch.randn(8, 4, 6), torch.randn(2, 11, 4, 6)
    q, k, v = spectrum(queries, 2), spectrum(keys, 2)[offered], spectrum(values, 2)[offered]
    scores = np.einsum("xbhe,ybhe->xybh", q[asked], k) / np.sqrt(3)
    attended = np.zeros_like(q)
    attended[asked] = np.einsum(
        "xybh,ybhe->xbhe", np.tanh(scores.real) + 1j * np.tanh(scores.imag), v
    )
    expected = np.fft.irfft(attended / len(offered), 8, axis=0, norm="ortho").reshape(queries.shape)
    np.testing.assert_allclose(
        FourierAttention(*modes, 2)(queries, keys, values), expected, atol=1e-5
    )


def test_the_trend_is_a_softmax_mixture_of_moving_averages():
    lengths, split, x = (3, 4, 25), Decomposition(3), torch.randn(10, 2, 4)
    averages = torch.tensor(np.vstack([moving_average(10, n) for n in lengths])).float()
    seasonal, trend = split(x, averages)
    experts = [uniform_filter1d(x.numpy(), n, axis=0, mode="nearest") for n in lengths]
    shares = softmax((split.gate[0] * x + split.gate[1]).numpy(), axis=0)
    np.testing.assert_allclose(trend, (shares * experts).sum(axis=0), atol=1e-6)
    np.testing.assert_allclose(seasonal + trend, x, atol=1e-6)


@pytest.mark.parametrize("order", [1, 2, 3, 8, 16])
def test_the_multiwavelet_filters_are_orthogonal(order):
    filters = legendre_filters(order)
    np.testing.assert_allclose(filters.T @ filters, np.eye(2 * order), atol=1e-12)


def test_the_filters_of_order_two_are_alperts():
    root = np.sqrt(3)
    expected = [[2, 0, 2, 0], [-root, 1, root, 1], [1, root, -1, root], [0, 2, 0, -2]]
    np.testing.assert_allclose(legendre_filters(2), np.array(expected) / 8**0.5, atol=1e-12)


@pytest.mark.parametrize(("degree", "smooth"), [(3, True), (4, False)])
def test_only_a_polynomial_under_the_order_has_no_detail(degree, smooth):
    x = (np.arange(2000) + 0.5) / 2000
    basis = np.array([np.sqrt(2 * n + 1) * eval_sh_legendre(n, x) for n in range(4)])
    halves = np.array([basis @ (2 * (x + half)) ** degree / len(x) for half in (0, 1)])
    _, detail = Multiwavelet(4).decompose(torch.tensor(halves[:, None]).float())
    assert (detail.abs().max() < 1e-3) == smooth


@pytest.mark.parametrize("tokens", [1, 13, 16])
def test_a_sequence_is_reconstructed_exactly_from_its_details(tokens):
    pyramid, x = Pyramid(FedformerParams(levels=3)), torch.randn(tokens, 3, 16)
    levels = pyramid.down(x)
    details = [(torch.zeros_like(detail), detail) for _, detail in levels]
    np.testing.assert_allclose(pyramid.up(levels[-1][0], details, tokens), x, atol=1e-5)


def test_a_wavelet_block_that_passes_details_and_the_coarsest_level_is_the_identity():
    block, x = WaveletBlock(13, FedformerParams(width=16, heads=2)), torch.randn(13, 3, 16)
    for weights in (block.a, block.b, block.c):
        weights.weight.zero_()
    block.a.weight[..., 0] = block.coarsest.weight[:] = torch.eye(8)
    np.testing.assert_allclose(block(x), x, atol=1e-5)
