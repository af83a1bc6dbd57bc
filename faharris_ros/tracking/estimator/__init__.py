"""Reports as a visual-inertial estimator needs them."""
