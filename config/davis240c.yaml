# FA-Harris as published, for a DAVIS240C. docs/parameters.md lists every parameter.
# "/**" matches any node name in any namespace.
/**:
  ros__parameters:
    # An event this soon (in seconds) after one of the same polarity at its pixel is skipped.
    filter_window: 0.05

    # A candidate has an arc of newest pixels, or a gap in one, of this length on both rings.
    inner_arc_min: 3
    inner_arc_max: 6
    outer_arc_min: 4
    outer_arc_max: 8

    # The paper's N: the newest pixels of the 9x9 window that make up the scored patch.
    patch_size: 25

    # A candidate is a corner if its Harris score exceeds this. Lower gives more corners.
    harris_threshold: 8.0
    harris_k: 0.04
