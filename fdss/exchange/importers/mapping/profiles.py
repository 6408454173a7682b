"""What one column is like, by its heading and its values. Each fact is worked out once, when it is first needed."""

import re
from collections import Counter
from functools import cached_property

import numpy as np

from fdss.exchange.importers.mapping.headings import Word, in_context, means
from fdss.exchange.importers.mapping.source_table import Source

_DATE = re.compile(r"\d{4}-\d\d-\d\d.*|\d\d?[-/.]\d\d?[-/.]\d{2,4}|.*[^\W\d]{3}.*\b(19|20)\d\d")
_HIGHEST_SMALL = 1000
_MOST_IN_CONTEXT = 60  # Headings from which the table's language is told.


class Profile:
    def __init__(self, source: Source, column: str) -> None:
        self.source, self.column, self.heading = source, column, source.heading(column)

    @cached_property
    def words(self) -> tuple[Word, ...]:
        others = [other for other in list(self.source.columns)[:_MOST_IN_CONTEXT] if other != self.column]
        return in_context(self.heading, others)

    def has(self, *meanings: str) -> bool:
        return any(word.meanings.intersection(meanings) for word in self.words)

    @cached_property
    def sample(self) -> list[str]:
        return self.source.sample(self.column)

    @property
    def is_numeric(self) -> bool:
        return self.source.holds_numbers(self.column)

    @cached_property
    def numbers(self) -> np.ndarray:
        """Without the cells that hold no number; empty for a column of text."""
        numbers = self.source.numbers(self.column) if self.is_numeric else np.zeros(0)
        return numbers[np.abs(numbers) < 1e15]

    @property
    def distinct(self) -> int:
        return len(np.unique(self.numbers)) if len(self.numbers) else self.source.distinct(self.column)

    def lies_within(self, low: float, high: float) -> bool:
        """Whether it holds numbers, of which nine in ten lie in this range."""
        return bool(len(self.numbers) and np.mean((self.numbers >= low) & (self.numbers <= high)) >= 0.9)

    @cached_property
    def is_whole(self) -> bool:
        return bool(len(self.numbers) and np.mean(self.numbers % 1 == 0) >= 0.9)

    @property
    def holds_small_numbers(self) -> bool:
        """Any two such columns have values in common, so that proves nothing."""
        return self.is_whole and self.lies_within(0, _HIGHEST_SMALL)

    @property
    def counts_rows(self) -> bool:
        return len(self.numbers) > 2 and bool((np.diff(self.numbers) == 1).mean() > 0.9)

    @property
    def holds_codes(self) -> bool:
        """Whether it holds just the numbers 1, 2, 3 and so on, which repeat."""
        is_counted = self.is_whole and self.numbers.min() == 1 and self.numbers.max() == self.distinct
        return is_counted and 2 < self.distinct <= len(self.numbers) / 2

    @cached_property
    def holds_dates(self) -> bool:
        """Calendar years count, and so do dates as a spreadsheet or dBASE stores them. 0 stands for none."""
        if self.is_numeric:
            known = self.numbers[self.numbers > 0]
            spans = ((1500, 2200), (10_000, 60_000), (15_000_101, 22_001_231))
            return 2 * sum(int(((known >= low) & (known <= high)).sum()) for low, high in spans) > len(known)
        return 2 * sum(bool(_DATE.fullmatch(text)) for text in self.sample) > len(self.sample)

    @property
    def holds_flags(self) -> bool:
        return all(means(text, "yes") or means(text, "no") for text in set(self.sample))

    @property
    def names_each_row(self) -> bool:
        return self.distinct > 0.9 * len(self.source) > 1 and (self.is_whole or not self.is_numeric)

    @cached_property
    def runs_in_steps(self) -> bool:
        """Whether it goes through a series of values, once or for each curve, as a yield table's ages do."""
        steps = np.diff(self.numbers).round(6)
        if 2 * np.count_nonzero(steps) < len(steps):  # Sorted by this column, so every value has as many rows.
            counts = Counter(np.unique(self.numbers, return_counts=True)[1].tolist())
            if 2 * max(counts.values()) < counts.total():
                return False
        onward = max(steps[steps > 0], -steps[steps < 0], key=len)
        usual = sum(count for _, count in Counter(onward.tolist()).most_common(2))
        if len(onward) < 6:  # So few steps are alike by chance, unless they are round.
            usual *= len(set(onward)) == 1 or not (self.numbers % 5).any()
        return bool(len(onward) and usual >= 0.75 * len(onward) and 5 * len(onward) >= 3 * np.count_nonzero(steps))


def profile(source: Source, column: str) -> Profile:
    return source.remembered(("profile", column), lambda: Profile(source, column))
