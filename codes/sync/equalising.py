"""The equaliser of a whole burst, and its fit to the pilots and to decoded data.

It works on the *aligned* signal: the matched filter's output at two samples a symbol, with the
offsets of clock and frequency undone, from `PAD` symbols before the preamble. It estimates s + x/α,
which is what a dirty-paper decoder expects of a channel with no echo.
"""

import math
from dataclasses import replace
from typing import NamedTuple, Self

import numpy as np

from .._arrays import Doubles
from .acquisition import Opening, Tuning
from .channel import REACH, Channel, filtered
from .layout import HEADER, KeyedLayout, Positions
from .pulse import Complexes, Samples
from .tracking import KNOT, smoothed, tracked

PAD = 128

_NEAR = np.arange(-48, 49)  # the taps that are fitted to decoded data, in half symbols
_MOST_ROWS, _MOST_SECTIONS = 12_000, 48


class Equaliser(NamedTuple):
    """`log_gains` to undo, at every `KNOT` symbols, and then a filter of `taps`.

    If the channel changes within the burst, each row of `changes` is added to the middle taps
    around one of so many evenly spaced instants.
    """

    log_gains: Complexes
    taps: Complexes
    changes: Complexes

    def levelled(self, aligned: Complexes) -> Complexes:
        knots = 2 * (PAD + KNOT * np.arange(len(self.log_gains)))
        return np.asarray(
            aligned * np.interp(np.arange(len(aligned)), knots, np.exp(-self.log_gains))
        )

    def __call__(self, aligned: Complexes) -> Complexes:
        """The symbols, from the preamble's first on."""
        signal = self.levelled(aligned)
        output = filtered(signal, self.taps)
        for change, (first, shares) in zip(
            self.changes, _sections(len(signal), len(self.changes)), strict=True
        ):
            within = slice(first, first + len(shares))
            output[within] += shares * filtered(signal[within], change)
        return output[2 * PAD : -2 * PAD : 2]

    def packed(self) -> Complexes:
        return np.concatenate([self.log_gains, self.taps, self.changes.ravel()])

    @classmethod
    def unpacked(cls, numbers: Complexes, layout: KeyedLayout) -> Self:
        log_gains, taps, changes = np.split(numbers, _knots(layout) + np.array([0, 2 * REACH + 1]))
        return cls(log_gains, taps, changes.reshape(-1, len(_NEAR)))


_STEADY = np.zeros((0, len(_NEAR)), complex)


def _knots(layout: KeyedLayout) -> int:
    return layout.symbols // KNOT + 2


def _sections(length: int, count: int) -> list[tuple[int, Doubles]]:
    """The first sample and the weights of each of `count` triangles that add up to 1."""
    centres = np.linspace(0, length - 1, count).astype(int)
    ends = np.pad(centres, 1, "edge") if count else centres
    return [
        (
            first,
            np.interp(np.arange(first, last + 1), [first - 1e-9, centre, last + 1e-9], [0, 1, 0]),
        )
        for first, centre, last in zip(ends, centres, ends[2:], strict=False)
    ]


class Estimate(NamedTuple):
    aligned: Complexes
    equaliser: Equaliser
    tuning: Tuning
    channel: Channel


def estimated(samples: Samples, opening: Opening, layout: KeyedLayout, key: int) -> Estimate:
    """All that preamble, header and pilots tell of a burst."""
    header, pilots, places = layout.header, layout.pilots, 2 * (PAD + layout.pilots)
    design = header.host_power, header.alpha
    steps = np.arange(-2 * PAD, 2 * (layout.symbols + PAD))
    tuning, channel = opening.refitted(header, key)
    taps = channel.equaliser(*design)
    equalised = filtered(tuning.heard(samples, steps), taps)
    error = 1.2 * channel.error(*design)
    log_gains, delay, drift = tracked(equalised, 2 * PAD, layout, error)

    middle = (HEADER.start + HEADER.stop) / 2
    turning = (log_gains[-1].imag - log_gains[0].imag) / (pilots[-1] - pilots[0] + 1000)
    tuning = replace(
        tuning,
        start=tuning.start + tuning.period * (delay - drift * middle),
        period=tuning.period * (1 + drift),
        frequency=tuning.frequency + turning / (2 * math.pi * (1 + drift)),
    )
    log_gains -= 1j * turning * (pilots - HEADER.start / 2)
    at_knots = np.interp(KNOT * np.arange(_knots(layout)), pilots, log_gains)
    equaliser, aligned = Equaliser(at_knots, taps, _STEADY), tuning.heard(samples, steps)
    equaliser, errors = _with_gains_fitted(equaliser, aligned, layout)
    # Without a strong host, the pilots are too weak to add much to the header.
    if header.host_power > 2 * max(1, channel.noise):
        earlier, faults = channel.without_gain(), tuning.faults(samples, steps)
        for _ in range(2):
            signal, *causes = map(equaliser.levelled, [aligned, *faults])
            effects = [filtered(each, equaliser.taps)[places] for each in causes]
            channel, weights = earlier.refitted(
                channel.taps, signal, places, errors, effects, *design
            )
            aligned = aligned - sum(map(np.multiply, weights, faults))
            tuning, equaliser = (
                tuning.mended(*weights),
                equaliser._replace(taps=channel.equaliser(*design)),
            )
            equaliser, errors = _with_gains_fitted(equaliser, aligned, layout)
    # Many pilots tell the noise better than the header does, unless (1/α − 1)·x outweighs it.
    error = float(np.mean(abs(errors) ** 2))
    if len(pilots) > 256 and error > 1.8 * (1 / header.alpha - 1) ** 2:
        channel = replace(channel, noise=channel.noise_for(error, *design))
    return Estimate(aligned, equaliser, tuning, channel)


def _with_gains_fitted(
    equaliser: Equaliser, aligned: Complexes, layout: KeyedLayout
) -> tuple[Equaliser, Complexes]:
    """The equaliser with better gains, and the errors that it then leaves in the pilots."""
    heard = equaliser(aligned)[layout.pilots]
    log_gains = smoothed(equaliser.log_gains, layout.pilots, heard, layout.pilot_errors(heard))
    change = np.interp(
        layout.pilots / KNOT, np.arange(len(log_gains)), equaliser.log_gains - log_gains
    )
    return equaliser._replace(log_gains=log_gains), layout.pilot_errors(heard * np.exp(change))


def known_errors(symbols: Complexes, decoded: Complexes, layout: KeyedLayout) -> Complexes:
    """The error in each equalised symbol, or NaN. `decoded` has s + x/α, or NaN."""
    errors = symbols - decoded
    errors[layout.pilots] = layout.pilot_errors(symbols[layout.pilots])
    return errors


def refitted(
    equaliser: Equaliser, aligned: Complexes, decoded: Complexes, layout: KeyedLayout
) -> Equaliser:
    """A better equaliser, by least squares on the pilots and on what is `decoded`.

    It needs no model of the channel or the host, so it also undoes what the taps cannot describe.
    """
    symbols = equaliser(aligned)
    errors = known_errors(symbols, decoded, layout)
    positions = np.flatnonzero(~np.isnan(errors))
    known = (symbols - errors)[positions]
    log_gains = smoothed(equaliser.log_gains, positions, symbols[positions], errors[positions])
    steady = Equaliser(log_gains, equaliser.taps.copy(), _STEADY)
    signal, places = steady.levelled(aligned), 2 * (PAD + positions)
    sizes = np.convolve(abs(steady.taps[REACH + _NEAR]) ** 2, np.hanning(11), "same")
    priors = sizes + 0.01 * sizes.max()

    errors = steady(aligned)[positions] - known
    steady.taps[REACH + _NEAR] -= _ridge_fit(signal, places, errors, priors, _MOST_ROWS)
    errors = steady(aligned)[positions] - known
    count = min(len(positions) // 64, layout.symbols // 1024, _MOST_SECTIONS)
    if count < 2 or np.mean(abs(errors) ** 2) < layout.header.design_error:
        return steady
    changes = []
    for first, shares in _sections(len(signal), count):
        within = (first <= places) & (places < first + len(shares))
        weights = shares[places[within] - first]
        changes.append(-_ridge_fit(signal, places[within], errors[within], priors, 1000, weights))
    return steady._replace(changes=np.array(changes))


def _ridge_fit(
    signal: Complexes,
    places: Positions,
    errors: Complexes,
    priors: Doubles,
    most: int,
    weights: Doubles | None = None,
) -> Complexes:
    """The taps whose output at `places` is nearest to `errors`, shrunk as far as is likeliest."""
    some = np.random.default_rng(0).permutation(len(places))[:most]
    scales = np.ones(len(some)) if weights is None else weights[some] ** 0.5
    rows, errors = (
        signal[places[some, None] - _NEAR] * np.outer(scales, priors**0.5),
        errors[some] * scales,
    )
    adjoint = rows.conj().T
    sizes, vectors = np.linalg.eigh(adjoint @ rows)
    products = vectors.conj().T @ (adjoint @ errors)
    ridges = (sizes[-1] + 1e-30) * np.geomspace(1e-9, 1e3, 37)[:, None]
    left = np.vdot(errors, errors).real - np.sum(abs(products) ** 2 / (sizes + ridges), axis=1)
    costs = len(errors) * np.log(left.clip(1e-30)) + np.log1p(sizes / ridges).sum(axis=1)
    return np.asarray(priors**0.5 * (vectors @ (products / (sizes + ridges[costs.argmin()]))))
