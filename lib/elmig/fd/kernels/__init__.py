"""The compiled core of the propagator."""
