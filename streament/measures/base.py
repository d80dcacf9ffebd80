"""What every measure is: immutable parameters that know their kernel."""

import dataclasses
import math
import warnings
from collections.abc import Hashable, Sequence
from typing import Any, ClassVar, Literal, Self, TypeVar, dataclass_transform

import numpy as np
from numpy.typing import NDArray

from streament._core.coupling.kernel import MultichannelKernel
from streament._core.kernel import Kernel
from streament._core.patterns.moments import measure_scale
from streament._core.specs import Plan, Scale
from streament._utils.axes import Axes, Axis, Label
from streament._utils.containers import is_labelled
from streament._utils.described import Row
from streament._utils.inputs import as_float64, time_last, valid_share
from streament._utils.threads import thread_count
from streament.measures.across import Groups, values_across
from streament.measures.calibration import Calibration
from streament.measures.matching import matched

FORMAT_VERSION = 1
MAX_SERIES = 2**31 - 1
MAX_DELAY = 2**24

MEASURES: dict[str, type["Measure"]] = {}

M = TypeVar("M", bound="Measure")


@dataclass_transform(frozen_default=True, eq_default=False)
def parameters(cls: type[M]) -> type[M]:
    """Make the annotated attributes of a class its frozen parameters."""
    # `Measure` freezes them; `frozen=True` would compile two more methods per class at import.
    return dataclasses.dataclass(eq=False, repr=False)(cls)


@dataclass_transform(frozen_default=True, eq_default=False)
def measure(cls: type[M]) -> type[M]:
    """As `parameters`, and make the class known to `-m` and to stored files by its name."""
    cls.name = cls.__name__.lower()
    MEASURES[cls.name] = cls
    return parameters(cls)


class Measure:
    """The base class of all measures, which are immutable, hashable and picklable.

    Call a measure on a series, or give it to `rolling` or a `Stream`.

    Attributes
    ----------
    name : str
        The class's name in lower case, as results and the command line have it.

    Examples
    --------
    >>> import streament as se
    >>> measure = se.PE(order=2)
    >>> isinstance(measure, se.Measure), measure.name, measure([1, 2, 1, 2, 1])
    (True, 'pe', 1.0)
    """

    # A subclass checks its parameters in `__post_init__`, and supplies `_min_window` and `_kernel`.
    # If it scales by the window's statistics, it sets `_uses_scale`.

    name: ClassVar[str]
    _calibration: Calibration | None = None

    def __call__(
        self, x: Any, *, axis: int | None = None, dim: str | None = None, min_valid: float = 1.0
    ) -> Any:
        """The value of a whole series; for N-D input, of each series.

        Too short an array is an error. Labelled input, or an array with `axis`, may be one group
        of many from `resample` or `groupby`: if it is too short, it gives NaN and a warning.

        Parameters
        ----------
        x : array_like or labelled data
            Real samples, in any form that `rolling` takes.
        axis : int, optional
            The time axis of an array. Default: the last.
        dim : str, optional
            The time dimension of xarray input. Default: ``"time"``.
        min_valid : float, default 1.0
            The share of the vectors that must be free of missing samples; below it the value is
            NaN.

        Returns
        -------
        float, ndarray or labelled data
            The input without its time axis. A measure of several channels takes them from the axis
            before time, and puts its pairs there, or drops that axis too.

        Examples
        --------
        >>> import streament as se
        >>> se.PE(order=2)([[1, 2, 3, 4, 5], [1, 2, 1, 2, 1]])
        array([0., 1.])
        """
        if isinstance(axis, tuple) and len(axis) == 1:  # as xarray's `coarsen` passes it
            if self._across:
                raise TypeError(f"coarsen would hide the channels from {self!r}; use rolling")
            (axis,) = axis
        if is_labelled(x, axis):
            from streament._labelled.dispatch import evaluate_labelled

            return evaluate_labelled(self, x, axis=axis, dim=dim, min_valid=min_valid)
        rows, _ = time_last(x, axis, dim)
        share = valid_share(min_valid)
        if axis is not None and rows.shape[-1] < self._min_window:
            warnings.warn(f"a series is too short for {self!r}, and gives NaN", stacklevel=2)
            shape = self._result_shape(rows.shape[:-1])
            values = np.full(shape + (self._width,) * bool(self.extra_axis), np.nan)
        else:
            self._check_series(rows.shape[-1])
            self._warn_if_undersampled(rows.shape[-1])
            values = self._evaluate(rows, share)
        return values if values.ndim else float(values)

    def calibrate(self, baseline: Any, *, axis: int | None = None, dim: str | None = None) -> Self:
        """This measure with its scale frozen at the baseline's; N-D input calibrates each channel.

        A labelled baseline's units are kept. On labelled input in other units the scale is
        converted, as from pA to nA, or else the input is refused.

        Parameters
        ----------
        baseline : array_like or labelled data
            Samples of the state to compare with.
        axis : int, optional
            The time axis of an array. Default: the last.
        dim : str, optional
            The time dimension of xarray input. Default: ``"time"``.

        Returns
        -------
        Measure
            A new one; or this one, if it uses no scale.

        Examples
        --------
        >>> import numpy as np, streament as se
        >>> noise = np.random.default_rng(0).normal(size=5000)
        >>> frozen = se.DE().calibrate(noise)
        >>> round(frozen(noise), 2), round(frozen(noise / 100), 2) < 0.5
        (1.0, True)
        """
        if is_labelled(baseline, axis):
            from streament._labelled.dispatch import baseline_of

            samples, axis, axes = baseline_of(baseline, axis, dim)
            if not self._uses_scale:
                return self
            learnt = self.calibrate(np.asarray(samples), axis=axis)
            return learnt if axes is None else learnt._labelled(axes)
        rows, _ = time_last(baseline, axis, dim)
        if not self._uses_scale:
            return self
        if rows.size == 0:
            raise ValueError("the baseline is empty")
        self._check_series(rows.shape[-1])
        scales = []
        for index in np.ndindex(rows.shape[:-1]):
            try:
                scales.append(self._learn(as_float64(rows[index])))
            except ValueError as error:
                where = f" for channel {', '.join(map(str, index))}" if index else ""
                raise ValueError(
                    f"cannot calibrate {type(self).__name__}{where}: {error}"
                ) from None
        return self._with_calibration(Calibration(rows.shape[:-1], tuple(scales)))

    @property
    def calibrated(self) -> bool:
        """Whether the scale is frozen."""
        return self._calibration is not None

    @property
    def parameters(self) -> dict[str, Any]:
        """The arguments that make this measure, calibration aside."""
        return {field.name: getattr(self, field.name) for field in self._fields()}

    @property
    def extra_axis(self) -> tuple[str, tuple[Any, ...]] | None:
        """The name and labels of the last axis of a measure that gives several values."""
        return None

    def to_dict(self) -> dict[str, Any]:
        """A versioned description, with the calibration, that `json` can write.

        Returns
        -------
        dict
            What `from_dict` takes.

        Examples
        --------
        >>> import streament as se
        >>> se.PE(order=4).to_dict()["parameters"]["order"]
        4
        """
        cls = type(self)
        return {
            "version": FORMAT_VERSION,
            "measure": self.name,
            # A parameter added after release is left out at its default, for older readers.
            "parameters": {
                field.name: _plain(getattr(self, field.name))
                for field in self._fields()
                if not field.metadata.get("added") or getattr(self, field.name) != field.default
            },
            "calibration": self._calibration and self._calibration.to_dict(),
            **({} if MEASURES.get(self.name) is cls else {"subclass": _path(cls)}),
        }

    @staticmethod
    def from_dict(stored: dict[str, Any]) -> "Measure":
        """The measure that `to_dict` described.

        Parameters
        ----------
        stored : dict
            From this release or an earlier one. A subclass of your own must be defined first.

        Returns
        -------
        Measure

        Examples
        --------
        >>> import streament as se
        >>> se.Measure.from_dict(se.PE(order=4).to_dict()) == se.PE(order=4)
        True
        """
        try:
            if stored["version"] != FORMAT_VERSION:
                raise ValueError(
                    f"the measure has format version {stored['version']!r}, and this streament "
                    f"reads version {FORMAT_VERSION}; upgrade streament"
                )
            if stored["measure"] not in MEASURES:
                raise ValueError(f"there is no measure {stored['measure']!r}; upgrade streament")
            cls = MEASURES[stored["measure"]]
            built = (_subclass(cls, stored["subclass"]) if "subclass" in stored else cls)(
                **{
                    name: Measure.from_dict(value) if isinstance(value, dict) else value
                    for name, value in stored["parameters"].items()
                }
            )
            if stored["calibration"] is None:
                return built
            if not built._uses_scale:
                raise ValueError(f"{built!r} takes no calibration")
            return built._with_calibration(Calibration.from_dict(stored["calibration"]))
        except (LookupError, TypeError, AttributeError, OverflowError, RecursionError) as error:
            raise ValueError(f"not a valid description of a measure ({error!r})") from error

    def __reduce__(self) -> tuple[Any, ...]:
        if self._is_foreign:
            return _blank, (type(self),), self.__dict__
        return _unpickle, (self.to_dict(),)

    def __setattr__(self, name: str, value: object) -> None:
        if name in self.__dict__ or name not in getattr(self, "__dataclass_fields__", ()):
            raise AttributeError(f"a measure is immutable; make a new one to change {name}")
        self.__dict__[name] = value

    def __delattr__(self, name: str) -> None:
        raise AttributeError(f"a measure is immutable; {name} cannot be deleted")

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Measure) and self._identity() == other._identity()

    def __hash__(self) -> int:
        return hash(self._identity())

    def __repr__(self) -> str:
        shown = [
            f"{field.name}={getattr(self, field.name)!r}"
            for field in self._fields()
            if not field.kw_only or getattr(self, field.name) != field.default
        ]
        return f"{type(self).__name__}({', '.join(shown)}){'.calibrate(...)' * self.calibrated}"

    # What a subclass supplies.

    @property
    def _min_window(self) -> int:
        raise NotImplementedError

    def _kernel(self, plan: Plan, scale: Scale | None) -> Kernel:
        """A new kernel for one channel. `scale` is None unless the measure is calibrated."""
        raise NotImplementedError

    @property
    def _uses_scale(self) -> bool:
        return False

    def _learn(self, baseline: NDArray[np.float64]) -> Scale:
        """What calibration freezes for one channel."""
        scale = measure_scale(baseline)
        if scale.low > scale.high:
            raise ValueError("every sample of the baseline is missing")
        if scale.low == scale.high:
            raise ValueError("the baseline is flat, so it gives no scale")
        return scale

    def _check_window(self, window: int) -> None:
        if window < self._min_window:
            raise ValueError(
                f"a window of {window:,} samples is too short for {self!r}, which needs at least "
                f"{self._min_window:,}"
            )

    def _warn_if_undersampled(self, window: int) -> None:
        pass

    _has_histogram: ClassVar[bool] = False

    def _histogram(self, x: NDArray[np.float64], scale: Scale | None) -> dict[Any, Any]:
        raise NotImplementedError

    # A measure of several channels needs all of them at once. Its values have rows of their own:
    # one for each of its "pairs", or one, with no axis, for "all".

    @property
    def _across(self) -> Literal["pairs", "all"] | None:
        return None

    @property
    def _needs_labels(self) -> bool:
        """Whether it names channels by label, and so must go through `_on_channels`."""
        return False

    def _on_channels(self, names: Sequence[Hashable]) -> Self:
        """This measure with its pairs by position; a ValueError if these channels will not do."""
        return self

    def _rows(self, names: Sequence[Hashable]) -> tuple[Row, ...]:
        return tuple(Row(str(name), (channel,)) for channel, name in enumerate(names))

    def _count_rows(self, channels: int) -> int:
        return channels

    def _result_shape(self, series: tuple[int, ...]) -> tuple[int, ...]:
        """What takes the place of the input's shape without time."""
        if self._across is None:
            return series
        rows = self._count_rows(series[-1] if series else 1)
        return series[:-1] + (rows,) * (self._across == "pairs")

    def _groups(self, channels: int) -> Groups:
        raise NotImplementedError

    def _kernel_across(
        self, plan: Plan, scales: Sequence[Scale | None], groups: Groups
    ) -> MultichannelKernel:
        """A new kernel for these rows. `scales` has one for each channel, and all are used."""
        raise NotImplementedError

    # What a subclass, and the rest of the package, may use.

    def _set(self, **checked: object) -> None:
        """Store parameters in their checked, plain form."""
        self.__dict__.update(checked)

    @property
    def _width(self) -> int:
        return len(self.extra_axis[1]) if self.extra_axis else 1

    @property
    def _is_foreign(self) -> bool:
        """Whether it is, or wraps, a class from outside the package."""
        inner = [value for value in self.parameters.values() if isinstance(value, Measure)]
        ours = type(self).__module__.startswith("streament.measures.")
        return not ours or any(measure._is_foreign for measure in inner)

    def _with_units(self, units: Any) -> Self:
        """Note the units of the baseline: one for all channels, or one each; "" if unknown."""
        return self._with_calibration(self._calibration and self._calibration.with_units(units))

    def _labelled(self, axes: Axes) -> Self:
        """Note the labels and units of the baseline."""
        if self._calibration is None:
            return self
        labels = tuple((axis.name, axis.labels) for axis in axes.along) or None
        calibration = dataclasses.replace(self._calibration, labels=labels)
        return self._with_calibration(calibration.with_units(axes.units))

    def _matched(self, axes: Axes) -> Self:
        """This measure with a scale for each of these series, in their units."""
        return self._with_calibration(self._calibration and matched(self._calibration, axes))

    def _for_channels(self, labels: Sequence[Label]) -> Self:
        """As `_matched`, for channels that have labels but whose axis has no name."""
        calibration = self._calibration
        if calibration is None or len(calibration.labels or ()) != 1:
            return self
        ((name, known),) = calibration.labels or ()
        if known is None or known == tuple(labels):
            return self
        own = matched(calibration, Axes((Axis(name, len(labels), tuple(labels)),), {}, ""))
        return self._with_calibration(dataclasses.replace(own, labels=((name, tuple(labels)),)))

    def _in_units(self, units: Any) -> Self:
        """This measure for samples in these units; a ValueError if they are of another quantity."""
        calibration = self._calibration and self._calibration.in_units(units)
        return self if calibration is self._calibration else self._with_calibration(calibration)

    def _with_calibration(self, calibration: Calibration | None) -> Self:
        return self._with(_calibration=calibration)

    def _with(self, **checked: object) -> Self:
        twin = object.__new__(type(self))
        twin.__dict__.update(self.__dict__, **checked)
        return twin

    def _select(self, index: Any) -> Self:
        """This measure for some of its channels: a slice of each axis that it is matched to."""
        if self._calibration is None or len(self._calibration.scales) == 1:
            return self
        parts = zip(self._calibration.shape, index, strict=True)
        own = tuple(slice(None) if size == 1 else part for size, part in parts)
        return self._with_calibration(self._calibration.select(own))

    def _scales_for(self, shape: tuple[int, ...]) -> list[Scale] | list[None]:
        if self._calibration is None:
            return [None] * math.prod(shape)
        return self._calibration.broadcast(shape)

    def _evaluate(self, rows: NDArray[Any], min_valid: float) -> NDArray[np.float64]:
        plan = Plan.whole(rows.shape[-1], min_valid)
        channels = rows.shape[:-1]
        if self._across:
            values = values_across(self, rows, plan, thread_count(None))
            extra = (self._width,) * bool(self.extra_axis)
            return values.reshape(self._result_shape(channels) + extra)
        values = np.empty((*channels, 1, self._width))
        kernel = built_for = None
        for index, scale in zip(np.ndindex(channels), self._scales_for(channels), strict=True):
            if kernel is None or scale is not built_for:
                kernel, built_for = self._kernel(plan, scale), scale
            kernel.run(as_float64(rows[index]), 0, values[index])
        return values[..., 0, :] if self.extra_axis else values[..., 0, 0]

    def _check_series(self, length: int) -> None:
        if length > MAX_SERIES:
            raise ValueError(f"a series may have up to {MAX_SERIES:,} samples, not {length:,}")
        self._check_window(length)

    def _fields(self) -> list[dataclasses.Field[Any]]:
        return sorted(dataclasses.fields(self), key=lambda field: bool(field.kw_only))  # type: ignore[arg-type]

    def _identity(self) -> tuple[Any, ...]:
        return type(self), *self.parameters.values(), self._calibration


def column_names(name: str, measure: Measure) -> list[str]:
    """The headers of a measure's columns in a table: `name`, or `name[scale=1]` and so on."""
    if measure.extra_axis is None:
        return [name]
    axis, labels = measure.extra_axis
    return [f"{name}[{axis}={str(label).removesuffix('.0')}]" for label in labels]


def _plain(value: Any) -> Any:
    if isinstance(value, Measure):
        return value.to_dict()
    return list(value) if isinstance(value, tuple) else value


def _path(cls: type) -> str:
    return f"{cls.__module__}.{cls.__qualname__}"


def _subclass(parent: type[Measure], path: str) -> type[Measure]:
    """Among the classes that exist, the newest of that name. A stored name imports nothing."""
    family = [parent]
    for cls in family:
        family += cls.__subclasses__()
    for cls in reversed(family):
        if _path(cls) == path:
            return cls
    raise ValueError(f"the measure is of the class {path!r:.80}; import or define that first")


def _blank(cls: type[M]) -> M:
    """Stored pickles name this function, so it keeps its name and place."""
    return object.__new__(cls)


def _unpickle(stored: dict[str, Any]) -> Measure:
    """Stored pickles name this function, so it keeps its name and place."""
    return Measure.from_dict(stored)
