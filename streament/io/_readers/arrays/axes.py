"""Which axis of an unlabelled array is time."""

from streament._utils.naming import option

# An array this many times longer than it is wide is plainly (time, channel).
_PLAINLY_LONGER = 8


def axis_order(shape: tuple[int, ...], time_axis: int | None) -> tuple[int, ...]:
    """The axes in the order `([[sweep,] channel,] time)`."""
    if not 1 <= len(shape) <= 3:
        raise ValueError(
            f"it holds an array of {len(shape)} dimensions; "
            "save (time), (channel, time) or (sweep, channel, time)"
        )
    if time_axis is None:
        time_axis = _time_axis(shape)
    elif not -len(shape) <= time_axis < len(shape):
        raise ValueError(
            f"{option('time_axis')} {time_axis} is no axis of an array of shape {shape}"
        )
    time_axis %= len(shape)
    return (*(axis for axis in range(len(shape)) if axis != time_axis), time_axis)


def _time_axis(shape: tuple[int, ...]) -> int:
    longest = max(shape)
    if shape[-1] == longest or 0 in shape:
        return -1
    runner_up = sorted(shape)[-2]
    if runner_up == 1 or longest >= _PLAINLY_LONGER * runner_up:
        return shape.index(longest)
    raise ValueError(
        f"its shape {shape} does not show which axis is time; "
        f"give {option('time_axis')}, counted from 0"
    )
