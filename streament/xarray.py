"""Importing this adds `.streament` to xarray's DataArray and Dataset."""

from streament._analysis.accessor import StreamentAccessor
from streament._analysis.labelled import rolling_labelled as rolling_labelled
from streament._labelled.dispatch import evaluate_labelled as evaluate_labelled
from streament.measures import Measure

__all__ = ["StreamentAccessor"]

calibrate_labelled = Measure.calibrate
