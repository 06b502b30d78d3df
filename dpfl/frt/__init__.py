"""The random tree embedding of Fakcharoenphol, Rao and Talwar, for any base λ > 1."""

from ._embedding import Embedding, build_embedding, frt_by_definition, frt_embedding

__all__ = ["Embedding", "build_embedding", "frt_by_definition", "frt_embedding"]
