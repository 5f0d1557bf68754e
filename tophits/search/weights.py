"""The constants of BM25F: one set for all collections."""

from dataclasses import dataclass


@dataclass(frozen=True, eq=False)  # as part of a cache key, it is quickly hashed
class Weights:
    """`python -m benchmarks.fitting --write` chooses these, together with the signals' weights."""

    #: What an occurrence is worth, and BM25's b, for each `TextField`.
    fields: tuple[float, ...]
    length_damping: tuple[float, ...]
    #: BM25's k1: for words, for the grams of a script without spaces, and for names.
    saturation: float
    gram_saturation: float
    name_saturation: float
    #: What two words of a name count for as a term of their own, and a word inside a compound.
    name: float
    query_part: float


DEFAULT_WEIGHTS = Weights(
    fields=(1.93, 0.86, 1.0, 1.13, 1.14, 1.06),
    length_damping=(0.51, 0.5, 0.41, 0.52, 0.55, 0.49),
    saturation=2.83,
    gram_saturation=2.5,
    name_saturation=0.56,
    name=0.54,
    query_part=0.54,
)
