"""Live monitoring: sources of samples, alarms, views, and a record that survives a crash."""

from streament.live.alarm import Alarm
from streament.live.messages import Event, Gap, Values
from streament.live.monitor import Monitor
from streament.live.sources import Source, open_source
from streament.live.summary import Summary

__all__ = ["Alarm", "Event", "Gap", "Monitor", "Source", "Summary", "Values", "open_source"]
