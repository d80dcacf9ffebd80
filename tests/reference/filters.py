"""Filters by plain convolution, with the weights that the package designed."""

import numpy as np


def box(width):
    length = 2 * int((width - 1) / 2) + 1
    return np.pad(np.ones(length), 1, constant_values=(width - length) / 2)


def spread(taps, stride=1):
    """Both sides of symmetric taps, with zeros between them."""
    kernel = np.zeros(2 * (len(taps) - 1) * stride + 1)
    kernel[::stride] = np.r_[taps[:0:-1], taps]
    return kernel


def sums(x, kernel):
    """Of the samples that are present, and of their weights; as long as x."""
    present, half = np.isfinite(x), len(kernel) // 2
    return [
        np.convolve(v, kernel)[half : half + len(x)] for v in (np.where(present, x, 0), present)
    ]


def smoother(x, widths, taps, stride, subtract):
    kernel = spread(taps, stride)
    for width in widths:
        kernel = np.convolve(kernel, box(width))
    mean = np.divide(*sums(x, kernel))
    return x - mean if subtract else mean


def decimator(x, taps, factor):
    mean = np.divide(*sums(x, np.maximum(spread(taps), 0)))
    total, weight = sums(x, spread(taps))
    return total + mean * (1 - weight)


def notch(x, period, taps, stride, lags, weights, interpolators, **_):
    total, cover = sums(x, box(period))
    narrowed, share = sums(x - total / cover, np.convolve(box(stride), box(stride)))
    band = sums(narrowed / np.maximum(share, 0.125), spread(taps, stride))[0]
    trust = share / stride**2 / (1 + (50 * (1 - cover / period)) ** 2)
    pairs = list(zip(lags, weights, interpolators, strict=True))
    read = np.array([np.roll(sums(band, row[::-1])[0], -lag) for lag, _, row in pairs])
    shares = np.array([weight * np.roll(trust, -lag) for lag, weight, _ in pairs])
    own = len(lags) // 2
    shares[own] = np.minimum(shares[own], np.delete(shares, own, 0).sum(0))
    return x - (shares * read).sum(0) / np.maximum(shares.sum(0), 1e-300)


def filtered(cascade, x):
    twins = {"Smoother": smoother, "Decimator": decimator, "Notch": notch}
    x = np.where(np.isfinite(x), x, np.nan)
    for design in (*cascade.notch, *cascade.mirrored):
        ends = {"constant_values": np.nan} if design in cascade.notch else {"mode": "reflect"}
        padded = np.pad(x, design.reach, **ends)
        with np.errstate(all="ignore"):
            y = twins[design.start.func.__name__](padded, **design.start.keywords)
        x = np.where(np.isnan(x), np.nan, y[design.reach : -design.reach])
    return x[:: cascade.decimate]
