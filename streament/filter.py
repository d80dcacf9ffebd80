"""Taking drift, hum and noise out of a signal before its entropy is measured."""

import functools
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from streament._filtering import filter_design
from streament._filtering.cascade import Cascade
from streament._utils.containers import is_labelled
from streament._utils.inputs import real_number, time_last, whole_number
from streament._utils.naming import option

__all__ = ["Filter"]

FORMAT_VERSION = 1
MAX_DECIMATE = 2**16
MAX_REACH = 2**25
# Mirroring a series that is far shorter than the reach costs memory, and tells nothing more.
_FAR_SAMPLES, _FAR_LENGTHS = 2**20, 4
# Below this, harmonics 0.1 Hz off are no longer near the teeth of a comb.
MIN_NOTCH = 10.0
_FREQUENCIES = ("highpass", "lowpass", "notch")


@dataclass(frozen=True, kw_only=True, repr=False)
class Filter:
    """High-pass, Gaussian low-pass, mains notch and decimation, with no delay.

    Call it on a signal, or give it to a `Stream`. Output ``j`` stands at input ``j * decimate``
    and depends only on the samples within `reach` of it, so chunks, block sizes and restarts
    change no bit. A constant stretch stays exactly constant. An output is missing where its own
    input is, and nowhere else. Ends are mirrored, except that hum is carried on in step.

    A filter is immutable, hashable and picklable.

    Parameters
    ----------
    highpass : float, optional
        The frequency in Hz at which drift is 3 dB down. The mean goes too.
    lowpass : float, optional
        The frequency in Hz at which a Gaussian filter is 3 dB down.
    notch : float, optional
        The mains frequency in Hz. It and its harmonics up to the tenth are at least 30 dB down,
        even if the mains is 0.1 Hz off. The mean stays.
    decimate : int, default 1
        Keep every so-manyth sample, after a filter against aliasing.

    Examples
    --------
    >>> import numpy as np
    >>> import streament as se
    >>> hum = 5 + np.sin(2 * np.pi * 50 * np.arange(20_000) / 20_000)
    >>> clean = se.Filter(notch=50, decimate=4)(hum, rate=20_000)
    >>> clean.shape, bool(np.abs(clean - 5).max() < 0.03)
    ((5000,), True)
    """

    highpass: float | None = None
    lowpass: float | None = None
    notch: float | None = None
    decimate: int = 1

    def __post_init__(self) -> None:
        for name in _FREQUENCIES:
            if getattr(self, name) is not None:
                self.__dict__[name] = _hertz(name, getattr(self, name))
        decimate = 1 if self.decimate is None else self.decimate
        self.__dict__["decimate"] = whole_number(_named("decimate"), decimate, 1, MAX_DECIMATE)
        if self.highpass and self.lowpass and self.highpass >= self.lowpass:
            raise ValueError(
                f"{self._typed('highpass')} and {self._typed('lowpass')} leave no band between "
                "them; put the high-pass below the low-pass"
            )
        if self.notch and self.notch < MIN_NOTCH:
            raise ValueError(
                f"{self._typed('notch')} is under {MIN_NOTCH:g} Hz; give the mains frequency, or "
                f"remove slow waves with {option('highpass')}"
            )

    def __call__(
        self, x: Any, rate: float | None = None, *, axis: int | None = None, dim: str | None = None
    ) -> Any:
        """Filter each series of a signal.

        Parameters
        ----------
        x : array_like, Series, DataFrame, DataArray or Dataset
            Real samples. NaN, infinite and masked samples are missing.
        rate : float, optional
            Samples per second. Labelled input that knows its rate needs none.
        axis : int, optional
            The time axis of an array. Default: the last.
        dim : str, optional
            The time dimension of xarray input. Default: ``"time"``.

        Returns
        -------
        ndarray, or the kind of labelled input
            float64, with ``ceil(n / decimate)`` samples for ``n``, and lazy if the input is.
            Labelled output has the new rate in ``attrs["rate"]`` and the filter, as JSON, in
            ``attrs["filter"]``.

        Examples
        --------
        >>> Filter(lowpass=200)([0, 0, 0, 1, 1, 1], rate=1000).round(2)
        array([0.  , 0.01, 0.2 , 0.8 , 0.99, 1.  ])
        """
        if is_labelled(x, axis):
            from streament._labelled.filtering import filter_labelled

            return filter_labelled(self, x, rate, axis, dim)
        rows, axis = time_last(x, axis, dim)
        return np.moveaxis(self._at(rate, rows.shape[-1]).apply(rows), -1, axis)

    def reach(self, rate: float) -> int:
        """How far an output looks each way. Live values come that much later.

        Parameters
        ----------
        rate : float
            Samples per second of the input.

        Returns
        -------
        int
            A number of input samples.

        Examples
        --------
        >>> Filter(lowpass=2000).reach(20_000)
        5
        """
        return self._at(rate).reach

    def to_dict(self) -> dict[str, Any]:
        """Describe the filter for storage.

        Returns
        -------
        dict
            The parameters and a format version, which `json` can write.

        Examples
        --------
        >>> Filter(notch=50).to_dict()
        {'version': 1, 'highpass': None, 'lowpass': None, 'notch': 50.0, 'decimate': 1}
        """
        return {"version": FORMAT_VERSION, **asdict(self)}

    @classmethod
    def from_dict(cls, stored: dict[str, Any]) -> "Filter":
        """Rebuild a filter.

        Parameters
        ----------
        stored : dict
            What `to_dict` gave.

        Returns
        -------
        Filter

        Examples
        --------
        >>> Filter.from_dict(Filter(notch=50).to_dict())
        Filter(notch=50)
        """
        try:
            if stored["version"] != FORMAT_VERSION:
                raise ValueError(
                    f"the filter has format version {stored['version']!r}, and this streament "
                    f"reads version {FORMAT_VERSION}; upgrade streament"
                )
            return cls(**{name: stored[name] for name in (*_FREQUENCIES, "decimate")})
        except (LookupError, TypeError) as error:
            raise ValueError(f"not a valid description of a filter ({error!r})") from error

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self).from_dict, (self.to_dict(),)

    def __repr__(self) -> str:
        return f"Filter({', '.join(f'{name}={value}' for name, value in self._given().items())})"

    def _given(self) -> dict[str, float]:
        """The parameters that do something, whole numbers as int."""
        given = {name: getattr(self, name) for name in _FREQUENCIES}
        given["decimate"] = self.decimate > 1 and self.decimate
        return {name: v if v % 1 else int(v) for name, v in given.items() if v}

    def _typed(self, name: str) -> str:
        return option(name, self._given()[name])

    def _at(self, rate: float | None, length: int | None = None) -> Cascade:
        """The stages for this rate, or a ValueError if they cannot serve it or this length."""
        slowest = next((name for name in _FREQUENCIES if getattr(self, name)), None)
        if rate is None and slowest:
            raise ValueError(
                f"{self._typed(slowest)} is in Hz, but the sampling rate is unknown; "
                f"give {option('rate')}"
            )
        cascade = _cascade(self, None if rate is None else _hertz("rate", rate))
        if rate and slowest and length and cascade.reach > max(_FAR_SAMPLES, _FAR_LENGTHS * length):
            raise ValueError(
                f"{self._typed(slowest)} reaches {cascade.reach / rate:,.0f} s each way, far past "
                f"the {length / rate:.4g} s that are recorded in a row; give a higher frequency"
            )
        return cascade


def _named(keyword: str) -> str:
    return option(keyword).removesuffix("=")


def _hertz(name: str, value: object) -> float:
    hertz = real_number(_named(name), value)
    if hertz <= 0:
        raise ValueError(f"{_named(name)} must be a positive number of Hz, not {hertz:g}")
    return hertz


@functools.lru_cache(maxsize=16)
def _cascade(f: Filter, rate: float | None) -> Cascade:
    notch, mirrored = [], []
    if rate is not None:
        _check_frequencies(f, rate)
        notch += [filter_design.notch(f.notch, rate)] if f.notch else []
        mirrored += [filter_design.highpass(f.highpass / rate)] if f.highpass else []
        mirrored += [filter_design.lowpass(f.lowpass / rate)] if f.lowpass else []
    mirrored += [filter_design.decimator(f.decimate)] if f.decimate > 1 else []
    return Cascade(rate and rate / f.decimate, f.decimate, notch, mirrored)


def _check_frequencies(f: Filter, rate: float) -> None:
    for name in _FREQUENCIES:
        hertz = getattr(f, name)
        if hertz and hertz >= rate / 2:
            raise ValueError(
                f"{f._typed(name)} is not below the Nyquist frequency, {rate / 2:g} Hz at a rate "
                f"of {rate:g} Hz; give a lower frequency"
            )
        if hertz and rate / hertz > MAX_REACH:
            raise ValueError(
                f"{f._typed(name)} has a period of over {MAX_REACH:,} samples at {rate:g} Hz; "
                "give a higher frequency, or decimate the signal first"
            )
    if f.highpass and f.highpass >= rate / f.decimate / 2:
        raise ValueError(
            f"{f._typed('highpass')} leaves nothing below the Nyquist frequency after "
            f"{f._typed('decimate')}, {rate / f.decimate / 2:g} Hz; lower one of them"
        )
