"""Separation of recorded waves into P and S."""
