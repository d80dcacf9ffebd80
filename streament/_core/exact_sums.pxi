# Sums of samples and of their squares, in whole units of a power of two.

cdef enum:
    BITS = 56  # of a sample in units: twice FIXED_BITS
    RUNG = 3  # bits from one unit to the next; a sample half the largest still keeps all 53
    EXACT_BATCH = 8192  # raw samples added at a time
    LOWEST = -1020  # the exponent at which the unit is finer than any float64


cdef struct Unit:
    # It suits a window whose largest size, times `shrink`, is from `floor` to under 1.
    double shrink, floor
    double restore[2]  # their product is the unit; each is in range


cdef struct Sums:
    int64_t present
    int64_t large  # samples, or runs of them, that reach the floor
    Wide first, second  # powers of the samples, in units; `first` in two's complement


cdef Unit unit_for(double largest) noexcept nogil:
    cdef Unit unit
    cdef int bits
    frexp(largest, &bits)
    bits = LOWEST + (max(bits - LOWEST, 0) + RUNG - 1) // RUNG * RUNG if largest else LOWEST
    unit.shrink, unit.floor = ldexp(1, -bits), ldexp(1, -RUNG) if bits > LOWEST else 0
    unit.restore[0], unit.restore[1] = ldexp(1, bits // 2 - BITS), ldexp(1, bits - bits // 2)
    return unit


cdef inline Wide signed_wide(int64_t number) noexcept nogil:
    cdef uint64_t sign = -<uint64_t>(number < 0)
    return Wide(<uint64_t>number, sign, sign)


cdef inline Wide shifted(Wide number, int bits) noexcept nogil:
    return Wide(
        number.low << bits, number.middle << bits | number.low >> (64 - bits),
        number.high << bits | number.middle >> (64 - bits),
    )


cdef inline bint add_sample(Sums* sums, const Unit* unit, double x, int sign) noexcept nogil:
    """Put a sample in, or with a sign of -1 take it out. False if it is too large for the unit."""
    cdef double shrunk = x * unit.shrink
    if not fabs(shrunk) < 1:
        return not present(x)
    cdef int64_t units = llrint(shrunk * 2.0 ** BITS)
    cdef uint64_t size = units if units > 0 else -units
    sums.present += sign
    sums.large += sign * (fabs(shrunk) >= unit.floor)
    sums.first = plus(sums.first, signed_wide(sign * units))
    if sign > 0:
        sums.second = plus(sums.second, product(size, size))
    else:
        sums.second = minus(sums.second, product(size, size))
    return True


cdef bint add_samples(
    const ByteLoops* loops, Sums* sums, const Unit* unit, const double* x, Py_ssize_t count
) noexcept nogil:
    """False if a sample is too large for the unit."""
    cdef FixedPowers limbs
    cdef Py_ssize_t i, batch
    cdef Wide second
    while count:
        batch = min(count, <Py_ssize_t>FIXED_BATCH)
        if loops.fixed_powers(x, batch, unit.shrink, unit.floor, &limbs):
            sums.present += batch
            sums.large += limbs.large
            sums.first = plus(sums.first, shifted(signed_wide(limbs.high), FIXED_BITS))
            sums.first = plus(sums.first, signed_wide(limbs.low))
            second = plus(shifted(Wide(limbs.high_high, 0, 0), BITS), Wide(limbs.low_low, 0, 0))
            second = plus(second, shifted(signed_wide(limbs.high_low), FIXED_BITS + 1))
            sums.second = plus(sums.second, second)
        else:
            for i in range(batch):
                if not add_sample(sums, unit, x[i], 1):
                    return False
        x += batch
        count -= batch
    return True


cdef inline bint keeps_whole(const Unit* unit, Converter converter) noexcept nogil:
    return is_whole(converter.gain * unit.shrink * 2.0 ** BITS) and is_whole(
        converter.offset * unit.shrink * 2.0 ** BITS
    )


cdef bint add_exact_samples(
    const ByteLoops* loops, Sums* sums, const Unit* unit, const int16_t* raw, Py_ssize_t count,
    Converter converter,
) noexcept nogil:
    """As `add_samples`, from the sums of raw samples that neither converter nor unit rounds."""
    cdef int low, high
    loops.raw_extremes(raw, count, &low, &high)
    cdef double lowest = (low * converter.gain + converter.offset) * unit.shrink
    cdef double highest = (high * converter.gain + converter.offset) * unit.shrink
    cdef double largest = max(fabs(lowest), fabs(highest))
    if not largest < 1:
        return False
    # A sample is `base` units, plus `rise` for each count that it lies above the lowest.
    cdef int64_t base = <int64_t>(lowest * 2.0 ** BITS), rise = 0
    if low < high:
        rise = <int64_t>(converter.gain * unit.shrink * 2.0 ** BITS)
    cdef RawPowers powers = loops.raw_powers(raw, count)
    cdef int64_t above = powers.first - count * low
    cdef int64_t squares = powers.second - low * (powers.first + above)
    cdef Wide rises = times(signed_wide(rise), above)
    cdef Wide first = plus(times(signed_wide(base), count), rises)
    cdef Wide second = times(plus(first, rises), llabs(base))
    if base < 0:
        second = minus(Wide(0, 0, 0), second)
    sums.present += count
    sums.large += largest >= unit.floor
    sums.first = plus(sums.first, first)
    sums.second = plus(plus(sums.second, second), times(product(llabs(rise), llabs(rise)), squares))
    return True


cdef inline Sums no_sums() noexcept nogil:
    return Sums(0, 0, Wide(0, 0, 0), Wide(0, 0, 0))


cdef inline Sums without(Sums sums, Sums part) noexcept nogil:
    return Sums(
        sums.present - part.present, sums.large - part.large, minus(sums.first, part.first),
        minus(sums.second, part.second),
    )


cdef inline Wide magnitude(Wide number) noexcept nogil:
    return minus(Wide(0, 0, 0), number) if number.high else number


cdef inline double mean_of(const Sums* sums) noexcept nogil:
    cdef Wide total = magnitude(sums.first)
    cdef double count = sums.present
    # Dividing the remainder too gives a flat window its very value.
    cdef int64_t whole = <int64_t>(to_double(total) / count)
    cdef double mean = whole + <int64_t>(total.low - <uint64_t>whole * sums.present) / count
    return -mean if sums.first.high else mean


cdef inline double deviation_of(const Sums* sums) noexcept nogil:
    cdef Wide scatter = minus(times(sums.second, sums.present), square(magnitude(sums.first)))
    return sqrt(to_double(scatter)) / sums.present
