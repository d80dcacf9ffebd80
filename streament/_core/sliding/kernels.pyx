"""The kernels of measures that scale each window by its own statistics.

The folder compiles as this one module: each `name.pxd` declares what `name.pxi` defines.
docs/methods/window-scaling.md explains the methods.
"""

include "chains.pxi"
include "running_range.pxi"
include "running_moments.pxi"
include "moment_scaled.pxi"

include "crossings.pxi"
include "running_sides.pxi"
include "buckets.pxi"
include "bucket_sides.pxi"
include "scanned_sides.pxi"
include "running_classes.pxi"
include "running_memberships.pxi"

include "watch_list.pxi"
include "running_levels.pxi"

include "level_index.pxi"
include "range_scaled.pxi"
