"""What the words of a heading mean, and the unit and scale that it states. The words are in import_words.toml."""

import re
import tomllib
import unicodedata
from collections.abc import Iterable
from functools import cache, lru_cache
from typing import NamedTuple

from fdss.locations import resource

# Of two units in a heading, the one listed first counts.
AREA_UNITS = ("ha", "acre", "daa", "are", "m2", "ft2", "km2")
VOLUME_UNITS = ("m3", "mbf", "ft3", "bf", "cord", "t")
YEARS_IN = {"months": 1 / 12, "days": 1 / 365.25, "decades": 10.0}
SCALES = {"hundreds": 100.0, "thousands": 1e3, "ten_thousands": 1e4, "millions": 1e6}
_ANY_LANGUAGE = "symbols"
UNITS = {*AREA_UNITS, *VOLUME_UNITS, *YEARS_IN, *SCALES, "years", "length"}
_LINKS = ("", "s", "es")  # Plurals, and what joins the parts of a German or Nordic compound.
_DBF_LENGTH = 10  # A shapefile cuts its headings to this length.
_LONGEST_WORD = 40

_THOUSANDS = re.compile(r"(?<![\d.,])(1(?:[ ,.']?000){1,2}|000)(?!\d)")
_POWER_OF_TEN = re.compile(r"(?<![\d.,])(?:10\s*(?:\^|\*\*)\s*([1-6])|10([²³⁴⁶])|1[eE]\+?0?([1-6]))(?!\d)")
_SMALL_SCALE = re.compile(r"(?:[(\[]\s*(?:in\s+)?|\s(?=1/|0[.,]))(1/)?(100?|0[.,]0*1)\s*([^\W\d]\w*)")
TIMES = re.compile(r"(?<![^\W\d_])[x×*]\s*(100?)(?![\d.,' ]?\d)", re.IGNORECASE)  # It is meant both ways.
_TEN_YEARS = re.compile(r"[(\[]\s*10\s*(years|yrs?)\s*[)\]]", re.IGNORECASE)
_IN_BRACKETS = re.compile(r"[(\[]([^)\]]*)")


class Word(NamedTuple):
    text: str
    meanings: frozenset[str] = frozenset()  # Empty if the word is not known.
    hints: frozenset[str] = frozenset()  # The meanings of a known word that it begins or ends with.
    in_brackets: bool = False


@lru_cache(maxsize=4096)
def _tokens(heading: str) -> tuple[str, ...]:
    bare = "".join(letter for letter in unicodedata.normalize("NFKD", heading) if not unicodedata.combining(letter))
    return tuple(re.findall(r"[^\W_]+|[%/#]", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", bare).casefold()))


def words_of(heading: str) -> tuple[str, ...]:
    """'ÁreaTotal (m²)' gives area, total, m2."""
    return tuple(token for token in _tokens(heading) if token not in "%/#")


def plain(heading: str) -> str:
    """The heading without case, accents, spaces and punctuation."""
    return "".join(words_of(heading))


@cache
def _vocabulary() -> dict[str, dict[str, set[str]]]:
    """By word and meaning, the languages in which it has that meaning."""
    words: dict[str, dict[str, set[str]]] = {}
    for language, meanings in tomllib.loads(resource("import_words.toml").read_text(encoding="utf-8")).items():
        for meaning, listed in meanings.items():
            for word in listed.split():
                words.setdefault("".join(_tokens(word)), {}).setdefault(meaning, set()).add(language)
    return words


@lru_cache(maxsize=16384)
def read_heading(heading: str) -> tuple[Word, ...]:
    """The heading's words. Neighbours that make one term are joined, and compounds are split into known parts."""
    tokens = list(_tokens(TIMES.sub(" ", _POWER_OF_TEN.sub(" ", heading[:200]))))
    bracketed = set(_tokens(" ".join(_IN_BRACKETS.findall(heading))))
    words: list[Word] = []
    while tokens:
        length = next((size for size in (4, 3, 2) if "".join(tokens[:size]) in _vocabulary()), 1)
        text, tokens = "".join(tokens[:length]), tokens[length:]
        parts = _parts(text) or (_completed(text) if len(heading) == _DBF_LENGTH and not tokens else ())
        for part in parts:
            meanings = _meanings(part)
            if len(part) == 1 and part.isascii() and part not in bracketed and tokens[:1] != ["/"]:
                meanings -= UNITS  # The a of age_a is no are.
            if len(part) == 2 and part.isalpha() and not (words and (tokens or part != parts[-1])):
                meanings -= {"filler"}  # It only joins other words, and the At of At_vol is an aspen.
            words.append(Word(part, meanings, in_brackets=text in bracketed))
        if not parts:
            words.append(Word(text, hints=_hints(text), in_brackets=text in bracketed))
    return tuple(words)


def in_context(heading: str, others: Iterable[str]) -> tuple[Word, ...]:
    """The heading's words as the languages of the other headings have them: among English ones, alder is no age."""
    known = (_vocabulary().get(word.text, {}) for other in others for word in read_heading(other))
    spoken = {language for meanings in known for languages in meanings.values() for language in languages}

    def narrowed(word: Word) -> Word:
        languages = _vocabulary().get(word.text, {})
        native = {meaning for meaning, each in languages.items() if each & spoken - {_ANY_LANGUAGE}}
        foreign = {meaning for meaning, each in languages.items() if not each & {*spoken, _ANY_LANGUAGE}}
        return word._replace(meanings=word.meanings - foreign, hints=frozenset(foreign)) if native else word

    return tuple(map(narrowed, read_heading(heading)))


def _meanings(word: str) -> frozenset[str]:
    if not word.isdecimal():
        return frozenset(_vocabulary()[word])
    if len(word) == 4 and word[:2] in ("19", "20"):
        return frozenset({"date"})
    rank = word.removeprefix("0")
    return frozenset({"filler" if rank == "1" else "later" if len(rank) == 1 and rank != "0" else "figure"})


@lru_cache(maxsize=16384)
def _parts(text: str, is_whole: bool = True) -> tuple[str, ...]:
    """The fewest known words and numbers that make up this text; none if it has no such parts."""
    if text.isdecimal() or (text in _vocabulary() and (is_whole or _may_be_a_part(text))):
        return (text,)
    ways = []
    for end in range(min(len(text), _LONGEST_WORD), 0, -1) if len(text) <= _LONGEST_WORD else ():
        first = text[:end]
        is_number = first.isdecimal() and not text[end].isdecimal()
        for link in _LINKS if is_number or (first in _vocabulary() and _may_be_a_part(first)) else ():
            if text.startswith(link, end) and (not link or end > 2):
                rest = text[end + len(link) :]
                if not rest or _parts(rest, False):
                    ways.append((first, *(_parts(rest, False) if rest else ())))
    # Any few letters can be cut into abbreviations.
    likely = [way for way in ways if not is_whole or any(len(p) > 2 or not (p.isascii() and p.isalpha()) for p in way)]
    return min(likely, key=len, default=())


def _may_be_a_part(word: str) -> bool:
    return len(word) > 1 or word >= "\u3000"


def _completed(stump: str) -> tuple[str, ...]:
    """The parts of a word that was cut short, as in AVERAGE_AG, if it can be completed to one meaning only."""
    for start in range(len(stump) - 1):
        if start == 0 or _parts(stump[:start]):
            whole = [word for word in _vocabulary() if word.startswith(stump[start:]) and "en" in _languages(word)]
            if whole and all(_meanings(word) & _meanings(whole[0]) for word in whole):
                return (*(_parts(stump[:start]) if start else ()), whole[0])
    return ()


def _languages(word: str) -> set[str]:
    return set().union(*_vocabulary()[word].values())


def _hints(text: str) -> frozenset[str]:
    sizes = range(2 if text >= "\u3000" else 3 if len(text) < 6 else 4, min(len(text), _LONGEST_WORD))
    ends = (end for size in sizes for end in (text[:size], text[-size:]))
    return frozenset(meaning for end in ends for meaning in _vocabulary().get(end, ()))


def has_word(heading: str, *meanings: str) -> bool:
    """Whether any word of the heading has one of these meanings."""
    return any(word.meanings.intersection(meanings) for word in read_heading(heading))


def means(text: str, meaning: str) -> bool:
    """Whether the whole text is a word for this meaning."""
    return meaning in _vocabulary().get("".join(_tokens(text)), ())


def rank_of(word: str) -> int:
    """The word's place in the file of words."""
    return _ranks().get(word, 0)


@cache
def _ranks() -> dict[str, int]:
    return {word: rank for rank, word in enumerate(_vocabulary())}


def unit_in(heading: str, units: Iterable[str]) -> str:
    """The first of these units that the heading names, or ""."""
    heading = _TEN_YEARS.sub("decades", heading)
    return next((unit for unit in units if unit in UNITS and has_word(heading, unit)), "")


def area_unit_in(heading: str) -> str:
    return unit_in(heading, AREA_UNITS)


def volume_unit_in(heading: str) -> str:
    return unit_in(heading, VOLUME_UNITS)


def scale_in(heading: str) -> float:
    """What the figures are to be multiplied by: 1000 for 'Area (1000 ha)'."""
    if power := _POWER_OF_TEN.search(heading):
        return float(10 ** unicodedata.digit("".join(power.groups(""))))
    text = unicodedata.normalize("NFKC", heading)
    if thousands := _THOUSANDS.search(text):
        return 1e6 if thousands[1].count("0") == 6 else 1e3
    small = _SMALL_SCALE.search(text)
    if small and (area_unit_in(small[3]) or volume_unit_in(small[3])):
        number = float(small[2].replace(",", "."))
        return 1 / number if small[1] else number
    return SCALES.get(unit_in(text, SCALES), 1.0)
