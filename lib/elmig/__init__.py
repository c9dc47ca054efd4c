"""Elastic modelling and migration of multi-component seismic data."""

__version__ = "0.1.0"
