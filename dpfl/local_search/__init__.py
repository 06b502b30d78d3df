"""Good plans without a proof of optimality, by local search. It adds no noise."""

from ._search import Plan, local_search, search_assignment

__all__ = ["Plan", "local_search", "search_assignment"]
