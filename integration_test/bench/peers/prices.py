"""Prices by FFT, for Poisson counts and lognormal(0, 2) claims."""
from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.typing import NDArray
from scipy import fft, special

Floats = NDArray[np.float64]
Pricer = Callable[[int], Floats]  # The figures on so many cells.

LEVELS = np.array([0.9, 0.95, 0.99, 0.995])
TOLERANCE = 1e-6


def total_pmf(rate: float, claims: Floats) -> Floats:
    """The compound Poisson law on the cells of the claims, with padding and tilting."""
    cells = len(claims)
    tilt = np.exp(-10 * np.arange(cells) / cells)
    return fft.irfft(np.exp(rate * (fft.rfft(claims * tilt, 2 * cells) - 1)))[:cells] / tilt


def compound(cells: int, step: float, rate: float) -> list[float]:
    """The 99.9% quantile, with the claims rounded to the cells."""
    cdf = special.ndtr(np.log((np.arange(cells) + 0.5) * step) / 2)
    return [float(np.searchsorted(np.cumsum(total_pmf(rate, np.diff(cdf, prepend=0))), 0.999) * step)]


def mean_survival(x: Floats) -> Floats:
    """The mean of P(X > y) between neighbours in x. Its differences are masses that keep the mean."""
    z = np.log(np.maximum(x, 1e-300)) / 2
    return -np.diff(np.exp(2) * special.ndtr(2 - z) - x * special.ndtr(-z)) / np.diff(x)


def gross(rate: float, cells: int) -> Floats:
    """VaR and TVaR of the total, on a grid that ends past the highest VaR."""
    x = np.linspace(0, 4096, cells + 1)
    survival = 1 - np.cumsum(total_pmf(rate, -np.diff(mean_survival(x), prepend=1)))
    var = np.interp(LEVELS - 1, -survival, x[:-1] + x[1] / 2)
    limited = np.interp(var, x[1:], np.cumsum(survival) * x[1])
    return np.column_stack([var, var + (rate * np.exp(2) - limited) / (1 - LEVELS)]).ravel()


def layer(rate: float, limit: float, cells: int) -> Floats:
    """Mean, sd, premium, VaR and TVaR of limit xs limit with two reinstatements, with cells in a limit."""
    step = limit / cells
    paying = special.ndtr(-np.log(limit) / 2)
    claims = np.zeros(4 * cells)
    claims[: cells + 1] = -np.diff(mean_survival(limit + step * np.arange(cells + 1)) / paying, prepend=1, append=0)
    survival = 1 - np.cumsum(total_pmf(rate * paying, claims)[: 3 * cells])
    x = step * np.arange(3 * cells + 1)
    limited = np.append(0, np.cumsum(survival) * step)
    mean, square = limited[-1], survival @ np.diff(x * x)
    # The total has atoms at the multiples of the limit, so its cdf is read limit by limit.
    pieces = survival.reshape(3, cells)
    pieces = np.column_stack([1.5 * pieces[:, 0] - 0.5 * pieces[:, 1], pieces, 1.5 * pieces[:, -1] - 0.5 * pieces[:, -2]])
    amounts = limit * np.arange(3)[:, None] + np.concatenate([[0], x[:cells] + step / 2, [limit]])
    var = np.interp(LEVELS - 1, -pieces.ravel(), amounts.ravel())
    tvar = var + (mean - np.interp(var, x, limited)) / (1 - LEVELS)
    return np.concatenate([[mean, np.sqrt(square - mean**2), mean / (1 + limited[2 * cells] / limit)], np.column_stack([var, tvar]).ravel()])


def pricers(rate: float) -> list[Pricer]:
    return [partial(gross, rate), *(partial(layer, rate, 10.0 * 2**k) for k in range(10))]


def settled(price: Pricer) -> Floats:
    """Halve the step until no figure moves by more than the tolerance."""
    cells, figures = 128, price(128)
    while True:
        cells, previous, figures = 2 * cells, figures, price(2 * cells)
        if np.all(np.abs(figures - previous) <= TOLERANCE * figures):
            return figures


def tower(rate: float) -> list[float]:
    return list(np.concatenate([settled(price) for price in pricers(rate)]))


def fewest_cells(rates: list[float]) -> list[int]:
    """For the gross and each layer, the fewest cells that meet the tolerance at every rate."""
    fewest = []
    for prices in zip(*map(pricers, rates)):
        cells, exact = 16, [price(1 << 18 if not fewest else 1 << 14) for price in prices]
        while not all(np.allclose(price(cells), want, rtol=TOLERANCE, atol=0) for price, want in zip(prices, exact)):
            cells *= 2
        fewest.append(cells)
    return fewest


def tower_on(cells: list[int], rate: float) -> list[float]:
    return list(np.concatenate([price(n) for price, n in zip(pricers(rate), cells)]))
