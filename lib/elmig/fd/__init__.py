"""The finite-difference propagator, and modelling with it."""
