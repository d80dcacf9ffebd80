"""Rows of text as numbers, each the nearest double, as `float` gives it.

Short numbers take one exact division. Longer ones are multiplied by the first 128 bits of a power
of ten, as in Lemire's method, and only those that then lie too near a tie are left to Python.
"""

from libc.math cimport NAN
from libc.stdint cimport int64_t, uint64_t
from libc.string cimport memcmp, memcpy

import numpy as np

from streament._core.dynamics.wide cimport upper_product

cdef enum:
    MOST_DIGITS = 19  # that 64 bits hold
    EXACT_POWERS = 23  # of ten, that a double holds
    MOST_POWER = 280  # with any digits, the result is a normal double
    LINE_FEED = 10
    RETURN = 13
    QUOTE = 34

ctypedef const unsigned char* Text

cdef double exact_power[EXACT_POWERS]
# Each power of ten is a little over (high * 2**64 + low) * 2**shift, or just that.
cdef uint64_t power_high[2 * MOST_POWER + 1]
cdef uint64_t power_low[2 * MOST_POWER + 1]
cdef int power_shift[2 * MOST_POWER + 1]


cdef int fill_tables() except -1:
    cdef object ten = 10, one = 1
    for index in range(EXACT_POWERS):
        exact_power[index] = float(ten ** index)
    for index in range(2 * MOST_POWER + 1):
        power = ten ** abs(index - MOST_POWER)
        if index >= MOST_POWER:
            shift = power.bit_length() - 128
            bits = (power << 128) >> power.bit_length()
        else:
            shift = -power.bit_length() - 127
            bits = (one << -shift) // power
        power_high[index], power_low[index] = divmod(bits, one << 64)
        power_shift[index] = shift
    return 0


fill_tables()


cdef inline bint nearest(uint64_t digits, int64_t exponent, double* out) noexcept nogil:
    """The double nearest digits * 10**exponent; false if that is in doubt."""
    if digits <= <uint64_t>1 << 53 and -EXACT_POWERS < exponent <= 0:
        out[0] = <double><int64_t>digits / exact_power[-exponent]
        return True
    if digits == 0 or not -MOST_POWER <= exponent <= MOST_POWER:
        return False
    cdef int index = exponent + MOST_POWER, shift = power_shift[index] + 128, step = 32
    cdef int zeros
    while step:  # to the top of its 64 bits, with no branch that the digits decide
        zeros = step * (digits >> (64 - step) == 0)
        digits <<= zeros
        shift -= zeros
        step >>= 1
    # The true product is at most 2 above these 128 bits.
    cdef uint64_t carried = upper_product(digits, power_low[index])
    cdef uint64_t low = digits * power_high[index] + carried
    cdef uint64_t high = upper_product(digits, power_high[index]) + (low < carried)
    cdef int dropped = 10 + (high >> 63)
    cdef uint64_t half = <uint64_t>1 << (dropped - 1), rest = high & (2 * half - 1)
    if (rest == half and low == 0) or (rest == half - 1 and low + 2 < low):
        return False
    # The leading bit adds 1 to the biased exponent, and a carry from rounding another.
    cdef uint64_t bits = (<uint64_t>(shift + dropped + 1074) << 52) + (high >> dropped)
    bits += rest >= half
    memcpy(out, &bits, sizeof(bits))
    return True


cdef inline Text after_digits(Text at, uint64_t* number) noexcept nogil:
    cdef uint64_t value = number[0]
    while <unsigned char>(at[0] - c"0") < 10:
        value = 10 * value + (at[0] - c"0")
        at += 1
    number[0] = value
    return at


cdef inline Text after_number(Text start, unsigned char mark, double* out) except? NULL nogil:
    """NULL if no number starts here."""
    cdef uint64_t digits = 0, stated = 0
    cdef Text first = start + ((start[0] == c"-") | (start[0] == c"+"))
    cdef Text at = after_digits(first, &digits), part
    cdef int64_t count = at - first, exponent = 0
    if at[0] == mark:
        part = at + 1
        at = after_digits(part, &digits)
        exponent = part - at
        count -= exponent
    if count == 0:
        return NULL
    if count > MOST_DIGITS:
        while first[0] == c"0" or first[0] == mark:
            count -= first[0] == c"0"
            first += 1
    if at[0] | 32 == c"e":
        part = at + 1 + ((at[1] == c"-") | (at[1] == c"+"))
        first, at = at, after_digits(part, &stated)
        if not 0 < at - part < 10:
            return NULL
        exponent += -<int64_t>stated if first[1] == c"-" else <int64_t>stated
    if count <= MOST_DIGITS and nearest(digits, exponent, out):
        out[0] *= 1 - 2 * (start[0] == c"-")
    else:
        with gil:
            out[0] = float(start[:at - start].replace(b",", b"."))
    return at


cdef inline Text after_blanks(Text at, unsigned char delimiter) noexcept nogil:
    while at[0] == c" " or (at[0] == c"\t" and delimiter != c"\t"):
        at += 1
    return at


cdef inline Text after_row(
    Text at, Text end, unsigned char delimiter, unsigned char mark, double* out,
    Py_ssize_t rows, const int64_t* places, Py_ssize_t width
) except? NULL nogil:
    """NULL unless it has a number or nothing in each cell, and something in one of them."""
    cdef Py_ssize_t column
    cdef bint is_filled = False, has_spaces = delimiter == c" "
    cdef double value
    cdef Text cell, after
    for column in range(width):
        if column and not (has_spaces and at[0] == c"\t") and at[0] != delimiter:
            return NULL
        cell = at + (column > 0)
        at = after_blanks(cell, delimiter)
        after = after_number(at + (at[0] == QUOTE), mark, &value)
        if at[0] == QUOTE:
            if after == NULL or after[0] != QUOTE or (at > cell and not has_spaces):
                return NULL
            after += 1
        elif after == NULL:
            value = NAN
            after = at
            if end - at > 3 and (memcmp(at, b"nan", 3) == 0 or memcmp(at, b"NaN", 3) == 0):
                after += 3
            if after == at and has_spaces:
                return NULL
        is_filled |= after > at
        if places[column] >= 0:
            out[places[column] * rows] = value
        at = after if has_spaces else after_blanks(after, delimiter)
    at = after_blanks(at + (at[0] == delimiter), delimiter)
    at += at[0] == RETURN
    return at + 1 if is_filled and at[0] == LINE_FEED else NULL


def parse_numbers(
    const unsigned char[::1] text, unsigned char delimiter, unsigned char mark,
    const int64_t[::1] places, Py_ssize_t kept
):
    """`(kept, row)` from whole lines of ASCII; None unless each is a plain row of numbers.

    `places` has, for each column, its place in the result or -1. A space as the delimiter stands
    for any run of spaces and tabs.
    """
    cdef Py_ssize_t size = text.shape[0], width = places.shape[0], rows = 0, row = 0, index
    # Every loop over the text stops at a line feed, so none runs past this one.
    if size == 0 or text[size - 1] != LINE_FEED:
        return None
    cdef Text at = &text[0], end = at + size
    with nogil:
        for index in range(size):
            rows += at[index] == LINE_FEED
    if rows * width > size:
        return None
    values = np.empty((kept, rows))
    cdef double[:, ::1] out = values
    with nogil:
        while at != NULL and row < rows:
            at = after_row(at, end, delimiter, mark, &out[0, row], rows, &places[0], width)
            row += 1
    return None if at == NULL else values
