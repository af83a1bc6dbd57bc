"""Where features start, and how they get their first template."""
