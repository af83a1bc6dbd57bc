"""A simulated event camera whose true corners and motion are known."""
