"""The filters that turn a history into a variance or a jump intensity, and the likelihoods that they give."""

import math

import numpy as np

from core.arrays import Floats, Ints
from core.models.compile import kernel

_LOG_2PI = math.log(2.0 * math.pi)
_TRIPOWER_SCALE = (2.0 ** (2.0 / 3.0) * math.gamma(7.0 / 6.0) / math.gamma(0.5)) ** -3
_RATIO_VARIANCE = (math.pi / 2.0) ** 2 + math.pi - 5.0
_FEWEST_MOVES = 8  # in a step, to tell a jump from the rest


@kernel
def garch_filter(theta: Floats, returns: Floats, variances: Floats, gradient: Floats) -> float:
    """Heston-Nandi's log-likelihood at θ = (λ, ω, β, α, γ), started from the long-run variance.

    `variances` is one longer than `returns`, and gets each return's variance and then the next one's.

    With g = λ + γ, the shock (z − γ√h)² is (R − g·h)²/h, so a step needs no root. The slopes of h by each parameter
    follow the same recursion as h. Logarithms are taken of runs of h multiplied together.
    """
    premium, omega, beta, alpha, gamma = theta[0], theta[1], theta[2], theta[3], theta[4]
    g, fade = premium + gamma, 1.0 / (1.0 - beta - alpha * gamma * gamma)
    h = (omega + alpha) * fade
    by_premium, by_omega, by_beta = 0.0, fade, h * fade
    by_alpha, by_gamma = fade + gamma * gamma * h * fade, 2.0 * alpha * gamma * h * fade
    to_premium = to_omega = to_beta = to_alpha = to_gamma = total = 0.0
    product = 1.0
    for t in range(len(returns)):
        variances[t] = h
        inverse, surprise, shock = 1.0 / h, returns[t] - premium * h, returns[t] - g * h
        total += surprise * surprise * inverse
        product *= h
        if not 1e-200 < product < 1e200:
            total, product = total + math.log(product), 1.0
        ratio = (returns[t] * inverse) ** 2
        score = 0.5 * (ratio - inverse - premium * premium)
        to_premium += score * by_premium + surprise
        to_omega += score * by_omega
        to_beta += score * by_beta
        to_alpha += score * by_alpha
        to_gamma += score * by_gamma
        carried, lean = beta + alpha * (g * g - ratio), -2.0 * alpha * shock
        by_premium, by_gamma = lean + carried * by_premium, lean + carried * by_gamma
        by_omega, by_beta = 1.0 + carried * by_omega, h + carried * by_beta
        by_alpha = shock * shock * inverse + carried * by_alpha
        h = omega + beta * h + alpha * shock * shock * inverse
    variances[len(returns)] = h
    gradient[0], gradient[1], gradient[2], gradient[3], gradient[4] = to_premium, to_omega, to_beta, to_alpha, to_gamma
    return -0.5 * (total + math.log(product) + len(returns) * _LOG_2PI)


def garch_variances(theta: Floats, returns: Floats) -> Floats:
    """At each close, the first included, the variance of the next return."""
    variances = np.empty(len(returns) + 1)
    garch_filter(np.array(theta[:5], float), np.array(returns, float), variances, np.empty(5))
    return variances


@kernel
def intensities(omega: float, beta: float, alpha: float, counts: Floats) -> Floats:
    """At each close, the first included, the expected number of jumps in the next step."""
    out = np.empty(len(counts) + 1)
    out[0] = omega / (1.0 - beta - alpha)
    for t in range(len(counts)):
        out[t + 1] = omega + beta * out[t] + alpha * counts[t]
    return out


@kernel
def detect_jumps(path: Floats, ends: Ints, span: int, threshold: float) -> Floats:
    """The jump, or zero, in the `span` days up to each close, by Huang and Tauchen's ratio of bipower variation.

    `path` is the log price at each bar, and `ends` the place in it of each close. Every `span`th bar is used.
    """
    jumps = np.zeros(len(ends))
    for day in range(span, len(ends)):
        first, at = ends[day - span], ends[day]
        squares = pairs = triples = last = before = count = 0.0
        while at > first:
            move = abs(path[at] - path[max(at - span, first)])
            squares, pairs = squares + move * move, pairs + move * last
            triples += (move * last * before) ** (4.0 / 3.0)
            before, last, count, at = last, move, count + 1.0, at - span
        if count >= _FEWEST_MOVES and pairs > 0.0:
            bipower = 0.5 * math.pi * count / (count - 1.0) * pairs
            tripower = _TRIPOWER_SCALE * count * count / (count - 2.0) * triples
            error = math.sqrt(_RATIO_VARIANCE / count * max(1.0, tripower / (bipower * bipower)))
            if 1.0 - bipower / squares >= threshold * error:
                jumps[day] = math.copysign(math.sqrt(squares - bipower), path[ends[day]] - path[first])
    return jumps
