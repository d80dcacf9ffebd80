"""Rows of numbers as text: for each the shortest decimal that reads back the same, as `repr`.

The digits come from Giulietti's Schubfach method. It scales a double, and the two ends of the
interval that rounds to it, by one power of ten, chosen so that the interval then holds at least
one whole number and at most one multiple of ten.
"""

from cpython.bytearray cimport (
    PyByteArray_AS_STRING,
    PyByteArray_FromStringAndSize,
    PyByteArray_Resize,
)
from libc.stdint cimport int64_t, uint32_t, uint64_t
from libc.string cimport memcpy, memset

from streament._core.dynamics.wide cimport upper_product

cdef enum:
    LEAST_POWER = -292
    POWERS = 617
    LONGEST_NUMBER = 24  # -2.2250738585072014e-308
    DIGITS = 18  # room for those of any double
    # Copies of a fixed length are much quicker, and may run this far past the text.
    SLACK = 48

# The first 128 bits of each power of ten, rounded up.
cdef uint64_t power_high[POWERS]
cdef uint64_t power_low[POWERS]
cdef char digit_pairs[200]


cdef int fill_tables() except -1:
    cdef object ten = 10, one = 1
    for index in range(POWERS):
        exponent = index + LEAST_POWER
        power = ten ** abs(exponent)
        if exponent >= 0:
            bits = -(-(power << 128) >> power.bit_length())
        else:
            bits = -(-(one << (power.bit_length() + 127)) // power)
        power_high[index], power_low[index] = divmod(bits, one << 64)
    pairs = "".join([f"{number:02}" for number in range(100)]).encode()
    memcpy(digit_pairs, <const char*>pairs, 200)
    return 0


fill_tables()


cdef inline uint64_t scaled(int index, uint64_t x) noexcept nogil:
    """The whole part of x times a power, made odd if there is a fraction."""
    cdef uint64_t carried = upper_product(power_low[index], x)
    cdef uint64_t fraction = power_high[index] * x + carried
    return (upper_product(power_high[index], x) + (fraction < carried)) | (fraction > 1)


cdef inline uint64_t shortest(uint64_t fraction, int biased, int* exponent) noexcept nogil:
    """Digits that give the positive double when multiplied by 10 to the `exponent`."""
    cdef uint64_t significand = fraction | (<uint64_t>(biased > 0) << 52)
    cdef int binary = max(biased, 1) - 1075
    cdef bint uneven = fraction == 0 and biased > 1  # the double below is half as far
    # In fixed point: log10(2), log10(4/3) and log2(10).
    cdef int decimal = (binary * 1262611 - uneven * 524031) >> 22
    cdef int shift = binary + ((-decimal * 1741647) >> 19) + 1
    cdef int index = -decimal - LEAST_POWER
    # In quarters. A tie reads back as the even double, so an odd one does not own its ends.
    cdef uint64_t odd = significand & 1
    cdef uint64_t value = scaled(index, (4 * significand) << shift)
    cdef uint64_t low = scaled(index, (4 * significand - 2 + uneven) << shift) + odd
    cdef uint64_t high = scaled(index, (4 * significand + 2) << shift) - odd
    cdef uint64_t digits = value >> 2, tens = digits // 10
    cdef bint below = low <= 40 * tens, above = 40 * tens + 40 <= high
    if digits >= 10 and below != above:
        exponent[0] = decimal + 1
        return tens + above
    exponent[0] = decimal
    below, above = low <= 4 * digits, 4 * digits + 4 <= high
    if below != above:
        return digits + above
    return digits + (value + (digits & 1) > 4 * digits + 2)


cdef inline char* put_text(char* out, const char* text, Py_ssize_t length) noexcept nogil:
    memcpy(out, text, length)
    return out + length


cdef inline void put_eight(char* out, uint32_t number) noexcept nogil:
    cdef uint32_t upper = number // 10000, lower = number % 10000
    memcpy(out, digit_pairs + 2 * (upper // 100), 2)
    memcpy(out + 2, digit_pairs + 2 * (upper % 100), 2)
    memcpy(out + 4, digit_pairs + 2 * (lower // 100), 2)
    memcpy(out + 6, digit_pairs + 2 * (lower % 100), 2)


cdef inline char* spelled(char* room, uint64_t number) noexcept nogil:
    """Write `DIGITS` digits, and return the first that counts."""
    cdef uint64_t upper = number // 100000000
    cdef char* last = room + DIGITS - 1
    memcpy(room, digit_pairs + 2 * (upper // 100000000), 2)
    put_eight(room + 2, upper % 100000000)
    put_eight(room + 10, number % 100000000)
    while room[0] == c"0" and room < last:
        room += 1
    return room


cdef inline char* put_whole(char* out, uint64_t number) noexcept nogil:
    cdef char room[2 * DIGITS]
    cdef char* first = spelled(room, number)
    memcpy(out, first, DIGITS)
    return out + (room + DIGITS - first)


cdef char* put_double(char* out, double value) noexcept nogil:
    cdef uint64_t bits
    memcpy(&bits, &value, 8)
    cdef uint64_t fraction = bits & ((<uint64_t>1 << 52) - 1)
    cdef int exponent, biased = (bits >> 52) & 0x7FF
    if biased == 0x7FF and fraction:
        return put_text(out, b"nan", 3)
    out[0] = c"-"
    out += bits >> 63
    if biased == 0x7FF or value == 0:
        return put_text(out, <const char*>b"inf" if biased else <const char*>b"0.0", 3)

    cdef char room[3 * DIGITS]
    cdef char* first = spelled(room, shortest(fraction, biased, &exponent))
    cdef int count = room + DIGITS - first
    cdef int point = count + exponent  # digits before the decimal point
    memset(room + DIGITS, c"0", 2 * DIGITS)
    while first[count - 1] == c"0":
        count -= 1
    if -4 < point <= 0:
        memcpy(out, b"0.000", 5)
        memcpy(out + 2 - point, first, DIGITS)
        return out + 2 - point + count
    if 0 < point <= 16:
        memcpy(out, first, DIGITS)
        out[point] = c"."
        memcpy(out + point + 1, first + point, DIGITS)
        return out + max(count, point + 1) + 1
    out[0], out[1] = first[0], c"."
    memcpy(out + 2, first + 1, DIGITS)
    out += count + (count > 1)
    memcpy(out, <const char*>b"e+0" if point > 0 else <const char*>b"e-0", 3)
    exponent = abs(point - 1)
    return put_whole(out + 2 + (exponent < 10), exponent)


def format_rows(
    bytes before,
    const double[:] times,
    bint whole_times,
    const int64_t[:] sweeps,
    bytes names,
    const int64_t[:] name_ends,
    const double[:, :, :] values,
):
    """Lines of `before`, time, [sweep,] channel and values, for each window and each channel.

    `values` is `(channel, window, column)`. `names` holds the channels' cells end to end, and
    `sweeps` may be None. Whole numbers are from 0 to 2**53.
    """
    cdef Py_ssize_t channels = values.shape[0], windows = values.shape[1]
    if (
        times.shape[0] != windows
        or (sweeps is not None and sweeps.shape[0] != windows)
        or name_ends.shape[0] != channels
        or (channels and name_ends[channels - 1] != len(names))
    ):
        raise ValueError("the labels do not match the values")
    cdef Py_ssize_t lead = len(before)
    cdef Py_ssize_t row = lead + (LONGEST_NUMBER + 1) * (values.shape[2] + 2) + 1
    text = PyByteArray_FromStringAndSize(NULL, windows * (channels * row + len(names)) + SLACK)
    cdef char* start = PyByteArray_AS_STRING(text)
    cdef char* out = start
    cdef char* key = NULL  # what the rows of a window begin with
    cdef const char* prefix = before
    cdef const char* letters = names
    cdef Py_ssize_t window, channel, column, name_start, key_length = 0
    with nogil:
        for window in range(windows):
            name_start = 0
            for channel in range(channels):
                if channel:
                    out = put_text(out, key, key_length)
                else:
                    key = out
                    out = put_text(out, prefix, lead)
                    if whole_times:
                        out = put_whole(out, <uint64_t>times[window])
                    else:
                        out = put_double(out, times[window])
                    if sweeps is not None:
                        out = put_whole(put_text(out, b",", 1), sweeps[window])
                    out = put_text(out, b",", 1)
                    key_length = out - key
                out = put_text(out, letters + name_start, name_ends[channel] - name_start)
                name_start = name_ends[channel]
                for column in range(values.shape[2]):
                    out = put_double(put_text(out, b",", 1), values[channel, window, column])
                out = put_text(out, b"\n", 1)
    PyByteArray_Resize(text, out - start)
    return text
