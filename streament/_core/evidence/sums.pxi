# Sums over each of many windows. Every sum is kept in LANES parts, which lets the compiler use
# vectors of any width and still gives the same bits.

from libc.math cimport fabsf, sqrt
from libc.stdint cimport int32_t


cdef enum:
    LANES = 16


cdef inline double total(const float* parts) noexcept nogil:
    cdef double found = 0
    cdef int lane
    for lane in range(LANES):
        found += parts[lane]
    return found


cdef void level(const double* x, Py_ssize_t n, double* mean, double* span) noexcept nogil:
    """The mean, which is not finite if a sample is not, and the range."""
    cdef double sums[LANES]
    cdef double low[LANES]
    cdef double high[LANES]
    cdef double value
    cdef Py_ssize_t block, i, lane
    for lane in range(LANES):
        sums[lane], low[lane], high[lane] = 0, x[0], x[0]
    for block in range(n // LANES):
        for lane in range(LANES):
            value = x[block * LANES + lane]
            sums[lane] += value
            low[lane] = value if value < low[lane] else low[lane]
            high[lane] = value if value > high[lane] else high[lane]
    for i in range(n - n % LANES, n):
        sums[0] += x[i]
        low[0], high[0] = min(x[i], low[0]), max(x[i], high[0])
    for lane in range(1, LANES):
        sums[0] += sums[lane]
        low[0], high[0] = min(low[lane], low[0]), max(high[lane], high[0])
    span[0] = high[0] - low[0]
    mean[0] = sums[0] / n if span[0] or sums[0] != sums[0] else x[0]


cdef double squares(const float* y, Py_ssize_t n) noexcept nogil:
    cdef float sums[LANES]
    cdef Py_ssize_t block, i, lane
    for lane in range(LANES):
        sums[lane] = 0
    for block in range(n // LANES):
        for lane in range(LANES):
            sums[lane] += y[block * LANES + lane] * y[block * LANES + lane]
    for i in range(n - n % LANES, n):
        sums[0] += y[i] * y[i]
    return total(sums)


cdef double added(const float* y, Py_ssize_t n) noexcept nogil:
    cdef float sums[LANES]
    cdef Py_ssize_t block, i, lane
    for lane in range(LANES):
        sums[lane] = 0
    for block in range(n // LANES):
        for lane in range(LANES):
            sums[lane] += y[block * LANES + lane]
    for i in range(n - n % LANES, n):
        sums[0] += y[i]
    return total(sums)


cdef void jumps(
    const float* y, Py_ssize_t n, float large, float larger, float* sizes, double* out
) noexcept nogil:
    """Of the n jumps: the shares beyond both limits, the mean size and the mean square."""
    cdef int32_t beyond_large = 0, beyond_larger = 0
    cdef float size
    cdef Py_ssize_t i
    for i in range(n):
        size = fabsf(y[i + 2] - y[i])
        sizes[i] = size
        beyond_large += size > large
        beyond_larger += size > larger
    out[0], out[1] = <double>beyond_large / n, <double>beyond_larger / n
    out[2], out[3] = added(sizes, n) / n, squares(sizes, n) / n


cdef void moments(const float* y, Py_ssize_t n, float* powers, double* out) noexcept nogil:
    """The second, third and fourth, about 0."""
    cdef Py_ssize_t i
    for i in range(n):
        powers[i] = y[i] * y[i]
    out[0], out[2] = added(powers, n) / n, squares(powers, n) / n
    for i in range(n):
        powers[i] *= y[i]
    out[1] = added(powers, n) / n


cdef void coarsen(const float* y, Py_ssize_t n, int ratio, float* means) noexcept nogil:
    cdef Py_ssize_t i
    if ratio == 2:
        for i in range(n):
            means[i] = (y[2 * i] + y[2 * i + 1]) * <float>0.5
    else:
        for i in range(n):
            means[i] = ((y[4 * i] + y[4 * i + 1]) + (y[4 * i + 2] + y[4 * i + 3])) * <float>0.25


def describe(
    const double[:, ::1] windows,
    int ratio,
    const double[:, :, ::1] limits,
    const float[::1] taper,
    float[:, ::1] scratch,
    float[:, ::1] tapered,
    double[:, ::1] shapes,
    double[:, :, ::1] steps,
):
    """Fill the last three for each window. Each scale is `ratio`, 2 or 4, times the one before.

    `tapered` gets the window about its mean, over its range, times `taper`; `shapes` the mean,
    range, SD, and `moments` of the second scale; `steps` the `jumps` of each scale. Moments and
    jumps are in units of the range. `scratch` is three windows long.
    """
    cdef Py_ssize_t row, scale, i, count, n = windows.shape[1], rows = windows.shape[0]
    cdef Py_ssize_t scales = limits.shape[1]
    cdef double mean, span, gain
    cdef const double* x
    cdef const float* weights
    cdef float* y
    cdef float* spare
    cdef float* out
    if not (
        (ratio == 2 or ratio == 4)
        and scales >= 2 and n // ratio ** <int>(scales - 1) > 2
        and taper.shape[0] == scratch.shape[1] == tapered.shape[1] == n
        and limits.shape[0] == tapered.shape[0] == shapes.shape[0] == steps.shape[0] == rows
        and (scratch.shape[0], limits.shape[2], shapes.shape[1]) == (3, 2, 6)
        and (steps.shape[1], steps.shape[2]) == (scales, 4)
    ):
        raise ValueError("the arrays do not fit the windows")
    with nogil:
        weights = &taper[0]
        for row in range(rows):
            x, y, spare, out = &windows[row, 0], &scratch[0, 0], &scratch[1, 0], &tapered[row, 0]
            level(x, n, &mean, &span)
            # Single precision is twice as fast, and enough once the level and the unit are out.
            gain = 1 / span if span > 1e-300 else 1
            for i in range(n):
                y[i] = <float>((x[i] - mean) * gain)
            for i in range(n):
                out[i] = y[i] * weights[i]
            shapes[row, 0], shapes[row, 1] = mean, span
            shapes[row, 2] = sqrt(squares(y, n) / n) * span
            count = n
            for scale in range(scales):
                if scale:
                    count //= ratio
                    coarsen(y, count, ratio, spare)
                    y, spare = spare, y
                if scale == 1:
                    moments(y, count, spare, &shapes[row, 3])
                jumps(
                    y,
                    count - 2,
                    <float>min(limits[row, scale, 0] * gain, 2),
                    <float>min(limits[row, scale, 1] * gain, 2),
                    &scratch[2, 0],
                    &steps[row, scale, 0],
                )


def band_powers(const float[:, ::1] spectra, const Py_ssize_t[:, ::1] bands, double[:, ::1] out):
    """The sum of squares of each row over each band's start and stop."""
    cdef Py_ssize_t row, band
    for band in range(bands.shape[0]):
        if not 0 <= bands[band, 0] < bands[band, 1] <= spectra.shape[1]:
            raise ValueError("a band lies outside the spectrum")
    if out.shape[0] != spectra.shape[0] or out.shape[1] != bands.shape[0]:
        raise ValueError("the arrays do not fit the spectra")
    with nogil:
        for row in range(spectra.shape[0]):
            for band in range(bands.shape[0]):
                out[row, band] = squares(
                    &spectra[row, bands[band, 0]], bands[band, 1] - bands[band, 0]
                )
