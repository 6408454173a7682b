"""Linking stands to yield curves by a key of one or more columns."""

import itertools
import unicodedata
from collections.abc import Iterable, Sequence
from difflib import SequenceMatcher

import numpy as np
import pandas as pd

from fdss.exchange.importers.mapping.headings import has_word, plain
from fdss.exchange.importers.mapping.profiles import profile
from fdss.exchange.importers.mapping.source_table import KEY_JOINER, Source

WILDCARD = "?"


def folded(key: str) -> str:
    """Keys that differ only in letter case, width or spacing are one."""
    return KEY_JOINER.join(
        " ".join(part.split()) for part in unicodedata.normalize("NFKC", key).casefold().split(KEY_JOINER)
    )


def one_spelling(keys: np.ndarray, known: Iterable[str] = ()) -> np.ndarray:
    """Each key as `known` spells it, or else as it first appears."""
    spellings: dict[str, str] = {}
    exact = dict.fromkeys(known)
    for key in (*exact, *pd.unique(keys)):
        spellings.setdefault(folded(key), key)
    spelt = {key: key if key in exact else spellings[folded(key)] for key in pd.unique(keys)}
    return np.array([spelt[key] for key in keys], dtype=object)


def matching_curves(keys: np.ndarray, curves: Sequence[str]) -> np.ndarray:
    """The curve for each key, or "". Of several with wildcards, the one with fewest counts."""
    by_key = {folded(curve): curve for curve in reversed(curves)} | {curve: curve for curve in curves}
    masks = dict.fromkeys(tuple(part == WILDCARD for part in curve.split(KEY_JOINER)) for curve in curves)

    def curve_of(key: str) -> str:
        parts = folded(key).split(KEY_JOINER)
        masked = (
            KEY_JOINER.join(WILDCARD if wild else part for wild, part in zip(mask, parts, strict=True))
            for mask in sorted(masks, key=sum)
            if len(mask) == len(parts)
        )
        return next((by_key[form] for form in itertools.chain([key], masked) if form in by_key), "")

    found = {key: curve_of(key) for key in pd.unique(keys)}
    return np.array([found[key] for key in keys], dtype=object)


def partner(stands: Source, header: str, values: Iterable[str], excluded: Iterable[str] = ()) -> tuple[float, str]:
    """The stands' column that best matches a key with this header and these values, and how well; (0, "") if none."""
    known = set(map(folded, values)) - {""}
    scores = []
    for column in (column for column in stands.columns if column not in excluded):
        sample = [folded(text) for text in stands.sample(column)]
        covered = sum(text in known for text in sample) / max(1, len(sample))
        same_name = plain(column) == plain(header)
        if covered > 0.5 or (same_name and (covered or WILDCARD in known)):
            alike = SequenceMatcher(None, plain(column), plain(header)).ratio() + has_word(column, "curve") / 2
            variety = len(known.intersection(map(folded, set(stands.keys(column))))) / len(known)
            scores.append((covered + 2 * same_name + (alike + variety) / 4, column))
    return max(scores, key=lambda score: score[0], default=(0.0, ""))


def is_evidence(stands: Source, column: str, header: str) -> bool:
    """Whether it proves anything that this column has the values of another. For small whole numbers, it does not."""
    kinds = ("stand", "curve", "species", "site_class", "cover", "region")
    is_namesake = plain(column) == plain(header) or any(has_word(column, k) and has_word(header, k) for k in kinds)
    return is_namesake or not profile(stands, column).holds_small_numbers


def shared_key(stands: Source, table: Source) -> tuple[str, ...]:
    """A column of the stands, and the table's column that holds most of its values; () if there is no such pair."""

    def key_columns(source: Source) -> list[str]:
        measures = ("area", "age", "volume", "x", "y")
        return [column for column in source.columns if not has_word(column, *measures)]

    samples = {column: [folded(text) for text in stands.sample(column)] for column in key_columns(stands)}
    pairs = {}
    for other in key_columns(table):
        known = set(map(folded, set(table.keys(other))))
        for own, sample in samples.items():
            covered = sum(text in known for text in sample) / max(1, len(sample))
            is_namesake = plain(own) == plain(other)
            variety = len(set(sample)) / max(1, len(sample))
            if (is_namesake and covered) or (covered > 0.5 and variety > 0.9 and is_evidence(stands, own, other)):
                is_named = has_word(own, "stand") + has_word(other, "stand")
                pairs[own, other] = 2 * variety + covered + is_namesake / 2 + is_named / 4
    return max(pairs, key=pairs.__getitem__, default=())


def guess_key(
    yields: Source, candidates: Sequence[str], age: str, stands: Source | None, excluded: Iterable[str]
) -> dict[str, str]:
    """The yield table's key columns, each with its partner among the stands' columns ("" without stands).

    Columns of the same name are all taken. Others are added, best first, while they help to tell curves apart.
    """
    candidates = [column for column in candidates if set(yields.keys(column)) - {WILDCARD, ""}]
    if stands is None:
        ranked = [(column, "") for column in sorted(candidates, key=lambda column: not has_word(column, "curve"))]
    else:
        scored = {column: partner(stands, column, set(yields.keys(column)), excluded) for column in candidates}
        ranked = [(column, scored[column][1]) for column in sorted(scored, key=lambda column: -scored[column][0])]
        ranked = [pair for pair in ranked if pair[1]]
    key: dict[str, str] = {}
    for column, other in ranked:
        helps = not key or _distinct_rows(yields, [*key, column], age) > _distinct_rows(yields, [*key], age)
        if (helps or plain(column) == plain(other)) and not (other and other in key.values()):
            key[column] = other
    return {column: key[column] for column in yields.columns if column in key}


def _distinct_rows(yields: Source, key: list[str], age: str) -> int:
    return len(set(yields.keys(*key, *filter(None, [age]))))
