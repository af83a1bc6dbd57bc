# For dim light or a sensor with hot pixels, where noise hides most corners.
# From a search on simulated scenes; docs/evaluation.md has the figures.
/**:
  ros__parameters:
    filter_window: 0.005
    patch_size: 20
    harris_threshold: 4.0
    hot_pixel_rate: 100.0
    background_window: 0.01
