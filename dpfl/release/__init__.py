"""What the mechanisms return. All of it is differentially private, and may be published."""

from ._certificate import Certificate
from ._demand import Demand, Estimate, load_demand
from ._release import Release

__all__ = ["Certificate", "Demand", "Estimate", "Release", "load_demand"]
