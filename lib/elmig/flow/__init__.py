"""Processing flows for an SConstruct: each result is remade when, and only when, it must be."""

from elmig.flow.rules import End, Fetch, Flow, Plot, Result

__all__ = ["End", "Fetch", "Flow", "Plot", "Result"]
