"""The functions that spend a privacy budget."""

from ._methods import compute_markup
from .certification import certify
from .estimation import estimate_demand
from .solving import METHODS, solve

__all__ = ["METHODS", "certify", "estimate_demand", "compute_markup", "solve"]
