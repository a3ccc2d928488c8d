"""The Legendre multiwavelet transform (Alpert 1993; Gupta, Xiao and Bogdan 2021)."""

import numpy as np
import torch
from numpy.polynomial import legendre
from torch import Tensor, nn

from wattcast.arrays import Floats


def legendre_filters(order: int) -> Floats:
    """The orthogonal matrix [[H0, H1], [G0, G1]], for polynomials of degree under `order`.

    With phi_i the Legendre polynomials, orthonormal on [0, 1], H0 and H1 write each phi_i in the
    same basis on the left and right half: Hs[i, j] = integral of phi_i((x + s) / 2) phi_j(x) dx,
    over the root of 2. Gauss quadrature gives that exactly. The wavelets G are the left half's
    basis made orthogonal to H, by Gram-Schmidt in its QR form.
    """

    def phi(x: np.ndarray) -> np.ndarray:
        return legendre.legvander(2 * x - 1, order - 1) * np.sqrt(2 * np.arange(order) + 1)

    nodes, weights = legendre.leggauss(order)
    x, dx = (nodes + 1) / 2, weights[:, None] / 2
    scaling = np.hstack([phi((x + half) / 2).T @ (phi(x) * dx) for half in (0, 1)]) / np.sqrt(2)
    basis, triangle = np.linalg.qr(np.hstack([scaling.T, np.eye(2 * order, order)]))
    return (basis * np.copysign(1, np.diag(triangle))).T


class Multiwavelet(nn.Module):
    """Each group of `order` channels is the coefficients of a polynomial over its token."""

    filters: Tensor

    def __init__(self, order: int) -> None:
        super().__init__()
        self.order = order
        self.register_buffer("filters", torch.from_numpy(legendre_filters(order)).float())

    def decompose(self, x: Tensor) -> tuple[Tensor, Tensor]:
        """An even number of tokens as half as many smooth ones, and their details."""
        pairs = x.reshape(len(x) // 2, 2, -1, self.order).transpose(1, 2).flatten(2)
        smooth, detail = (pairs @ half.T for half in self.filters.chunk(2))
        return smooth.view(-1, *x.shape[1:]), detail.view(-1, *x.shape[1:])

    def reconstruct(self, smooth: Tensor, detail: Tensor) -> Tensor:
        groups = [part.reshape(len(part), -1, self.order) for part in (smooth, detail)]
        pairs = (torch.cat(groups, dim=-1) @ self.filters).unflatten(-1, (2, self.order))
        return pairs.transpose(1, 2).reshape(-1, *smooth.shape[1:])
