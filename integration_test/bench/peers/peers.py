"""The NumPy and SciPy peers: peers.py TASK ARGUMENT... prints {"seconds", "answer"}."""
import json
import statistics
import sys
import time
from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.typing import NDArray
from scipy import fft, linalg, optimize, special, stats

import prices

Floats = NDArray[np.float64]


def plugin(totals: Floats, cells: int) -> list[float]:
    """The rate and the claim pmf, by the inverse Panjer recursion."""
    q = np.bincount(totals.astype(np.int64), minlength=cells + 1)[: cells + 1] / len(totals)
    backwards = q[::-1].copy()  # Contiguous operands let the dot product use BLAS.
    weighted = np.zeros(cells + 1)  # k times the intensity of claims of size k.
    for k in range(1, cells + 1):
        weighted[k] = (k * q[k] - weighted[1:k] @ backwards[cells - k + 1 : cells]) / q[0]
    rate = -np.log(q[0])
    return [rate, *(weighted[1:] / np.arange(1, cells + 1) / rate)]


def cone(rate: float, threshold: int, draws: int) -> list[float]:
    """The chi-bar-square weights of the Poissonity test, by non-negative least squares."""
    y = np.arange(threshold + 1)
    i = np.arange(threshold + 60)
    r = np.exp(rate) * (-rate) ** i / special.factorial(i)
    influence = np.zeros((threshold, threshold + 2))
    influence[:-1, :-1] = linalg.toeplitz(r[: threshold + 1], np.zeros(threshold + 1))[2:]
    influence[-1] = np.append(np.cumsum(r[::-1])[::-1][threshold + 1 - y], 1)
    root = influence * np.sqrt(np.append(stats.poisson.pmf(y, rate), stats.poisson.sf(threshold, rate)))
    root /= np.linalg.norm(root, axis=1, keepdims=True)
    whitening = linalg.inv(np.linalg.qr(root.T, mode="r").T)
    noise = np.random.default_rng(1).standard_normal((draws, threshold))
    free = [np.count_nonzero(optimize.nnls(whitening, z)[0]) for z in noise]
    return list(np.bincount(free, minlength=threshold + 1) / draws)


class Reached(Exception):
    """Ends the search with the log-likelihood that met the target."""


def npmle(totals: Floats, target: float) -> list[float]:
    """The log-likelihood of L-BFGS-B on the intensities, stopped once it reaches target."""
    counts = np.bincount(totals.astype(np.int64))
    cells, n = len(counts), len(totals)
    size = fft.next_fast_len(4 * cells, real=True)
    seen = counts > 0
    share = counts / n
    start = -np.log(share[0]) * (share[1:] + 0.1 / n) / (1 - share[0])
    scale = np.sqrt(start)  # Evens out the curvature, which saves most of the iterations.

    def loss(x: Floats) -> tuple[float, Floats]:
        intensity = np.append(0, x * scale)
        transform = np.exp(fft.rfft(intensity, size) - intensity.sum())
        q = np.maximum(fft.irfft(transform, size)[:cells], 1e-300)
        mean_log = share[seen] @ np.log(q[seen])
        if n * mean_log >= target:
            raise Reached(n * mean_log)
        gain = fft.irfft(fft.rfft(share / q, size) * transform.conj(), size)[1:cells]
        return -mean_log, (1 - gain) * scale

    try:
        best = optimize.minimize(loss, start / scale, jac=True, method="L-BFGS-B", bounds=optimize.Bounds(0, np.inf),
                                 options={"maxiter": 100_000, "maxfun": 100_000, "ftol": 0, "gtol": 1e-10})
    except Reached as reached:
        return [reached.args[0]]
    return [-n * best.fun]


def prepare(task: str, arguments: list[str]) -> list[Callable[[], list[float]]]:
    """Read the input, which is not timed, and return the work on each request."""
    if task == "plugin":
        return [partial(plugin, np.fromfile(arguments[0], "<f8"), int(arguments[1]))]
    if task == "npmle":
        return [partial(npmle, np.fromfile(arguments[0], "<f8"), float(arguments[1]))]
    numbers = [float(a) for a in arguments]
    if task == "cone":
        return [partial(cone, numbers[0], int(numbers[1]), int(numbers[2]))]
    if task == "compound":
        return [partial(prices.compound, int(numbers[0]), numbers[1], rate) for rate in numbers[2:]]
    if task == "tower":
        return [partial(prices.tower, rate) for rate in numbers]
    cells = prices.fewest_cells(numbers)
    return [partial(prices.tower_on, cells, rate) for rate in numbers]


def main(task: str, *arguments: str) -> None:
    """The answers are those of all requests, and the time is the median for one."""
    requests = prepare(task, list(arguments))
    answer = [figure for work in requests for figure in work()]
    times: list[float] = []
    while len(times) < 3 or sum(times) < 2:
        work, start = requests[len(times) % len(requests)], time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    json.dump({"seconds": statistics.median(times), "answer": answer}, sys.stdout)


if __name__ == "__main__":
    main(*sys.argv[1:])
