"""Experiments to run or to copy, one per folder."""
