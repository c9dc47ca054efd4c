"""Reproducible flows on SCons."""
