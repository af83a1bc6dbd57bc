"""Files in, packets of events out; and the writers."""
