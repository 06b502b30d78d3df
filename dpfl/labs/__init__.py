"""The book's labs, in which the reader changes an instance and runs an algorithm on it.

A lab shows itself as the last expression of a cell. In a notebook it is an ipywidget whose
attributes and picture are synchronised in both directions. Pass the attributes to the constructor,
assign to them, or change several at once with ``update``. An unknown attribute or an invalid value
raises ``ValueError`` and changes nothing. Labs show the counts and use seeded noise, so none is
differentially private.

>>> from dpfl.labs import PlanLab
>>> lab = PlanLab(points=[(0, 0), (3, 4)], clients=[2, 1], opened=[0])
>>> lab.facility_cost = 6
>>> dpfl.optimum(lab.instance).total
11.0
"""

from ._attack_lab import AttackLab
from ._decoy_lab import DecoyLab
from ._embedding_lab import EmbeddingLab
from ._plan_lab import PlanLab
from ._tree_lab import TreeLab

__all__ = ["PlanLab", "AttackLab", "EmbeddingLab", "TreeLab", "DecoyLab"]
