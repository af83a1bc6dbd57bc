# Fewer false corners than the paper's values, with as many true ones.
# From a search on simulated scenes; docs/evaluation.md has the figures.
/**:
  ros__parameters:
    filter_window: 0.005
    patch_size: 20
    harris_threshold: 10.0
