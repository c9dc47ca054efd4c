"""Plane waves in elastic media."""
