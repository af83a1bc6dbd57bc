# More true corners than the paper's values, at the same precision.
# From a search on simulated scenes; docs/evaluation.md has the figures.
/**:
  ros__parameters:
    filter_window: 0.005
    patch_size: 16
    harris_threshold: 6.0
