"""The paper's general algorithm: projections, chains, measures and the trace."""

from sofia.theory.algorithm import Chain, Measure, self_adjusting_sofia, theta_sofia
from sofia.theory.measures import PatternArrays, row_sum, vectorized
from sofia.theory.projected import ProjectedPattern
from sofia.theory.projection import Projection
from sofia.theory.tracing import Trace, TraceEntry, TraceStep

__all__ = [
    "Chain",
    "Measure",
    "PatternArrays",
    "ProjectedPattern",
    "Projection",
    "Trace",
    "TraceEntry",
    "TraceStep",
    "row_sum",
    "self_adjusting_sofia",
    "theta_sofia",
    "vectorized",
]
