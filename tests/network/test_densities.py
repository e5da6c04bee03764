"""Densities and their partial moments."""

import numpy as np
import pytest
from scipy import integrate, special, stats

from edgeloc import Beta, Histogram, InputError
from edgeloc.network.density import UNIFORM, from_scipy
from edgeloc.network.moments import partial_moments, tabulate

SHARES = [0, 1e-12, 0.01, 0.25, 0.6, 1 - 1e-9, 1]


def moments(density, share):
    return partial_moments(*tabulate([UNIFORM, density]), 1, float(share))


@pytest.mark.parametrize("a", [0.01, 0.5, 1, 4.2, 900])
@pytest.mark.parametrize("b", [0.1, 1, 3, 5000])
def test_beta_moments_match_scipy(a, b):
    whole = [1, a / (a + b), a * (a + 1) / (a + b) / (a + b + 1)]
    for share in SHARES:
        expected = whole * special.betainc(a + np.arange(3), b, share)
        assert moments(Beta(a, b), share) == pytest.approx(expected, abs=1e-10)


@pytest.mark.parametrize(
    ("density", "pdf"),
    [
        (UNIFORM, lambda s: 1),
        (Histogram((0, 0.25, 0.5, 1), (3, 0, 1)), lambda s: 3 * (s < 0.25) + 0.5 * (s > 0.5)),
        (from_scipy(stats.triang(0.25)), stats.triang(0.25).pdf),
        (from_scipy(stats.expon(0, 0.5)), lambda s: 2 * np.exp(-2 * s) / (1 - np.exp(-2))),
    ],
)
def test_other_moments_match_quadrature(density, pdf):
    for share in SHARES:
        kinks = [kink for kink in (0.25, 0.5) if kink < share] or None
        expected = [
            integrate.quad(lambda s, k=k: s**k * pdf(s), 0, share, points=kinks)[0]
            for k in range(3)
        ]
        assert moments(density, share) == pytest.approx(expected, abs=1e-11)


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: Beta(0, 1), "a = 0"),
        (lambda: Beta(1, float("nan")), "b = nan"),
        (lambda: Histogram((0, 0.5), (1,)), "from 0 to 1"),
        (lambda: Histogram((0, 1), (1, 2)), "2 masses"),
        (lambda: Histogram((0, 0.5, 1), (-1, 2)), "negative"),
        (lambda: from_scipy(stats.norm(50, 10)), "loc and scale"),
        (lambda: from_scipy(stats.poisson(1)), "not a continuous"),
    ],
)
def test_a_bad_density_is_refused_with_its_value(make, words):
    with pytest.raises(InputError, match=words):
        make()
