"""Choosing the column for a field, and its unit.

A column is taken unasked only if its whole heading is explained and its values fit, or if independent evidence agrees.
Otherwise the user is asked, and shown the likely answers with what each would mean.
"""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence

import numpy as np

from fdss.exchange.importers.mapping.fields import Field
from fdss.exchange.importers.mapping.headings import UNITS, Word, area_unit_in, rank_of, read_heading, unit_in
from fdss.exchange.importers.mapping.profiles import Profile, profile
from fdss.exchange.importers.mapping.questions import QUESTIONS
from fdss.exchange.importers.mapping.session import ASSUMED, ImportSession
from fdss.exchange.importers.mapping.source_table import Source
from fdss.project.units import SQUARE_METRES

_ALIKE = 0.02
_RATIOS = {one / other for one in SQUARE_METRES.values() for other in SQUARE_METRES.values()}


def explained(field: Field, source: Source, among: Iterable[str] | None = None) -> list[str]:
    """The columns whose whole heading is explained as this field, and whose values fit; the likeliest first."""
    columns = [column for column in _headed(field, source, among) if field.fits(column)]
    columns.sort(key=lambda column: (*_standing(field, column), _rank(field, column)))
    return [column.column for column in columns]


def mentioning(field: Field, source: Source, among: Iterable[str] | None = None) -> list[str]:
    """The columns whose values fit, and whose heading has a word for this field, whatever else it says."""
    words = field.words.split()
    named = (c for c in _profiles(source, among) if any((w.meanings | w.hints).intersection(words) for w in c.words))
    found = sorted(filter(field.fits, named), key=lambda column: _known_otherwise(field, column))
    return [column.column for column in found]


def likely(field: Field, source: Source, among: Iterable[str] | None = None) -> list[str]:
    """The columns worth offering: by their values, unless their heading is known to mean something else."""
    columns, suggests = _profiles(source, among), field.suggests or field.fits
    named = mentioning(field, source, among) + (mentioning(field.stand_in, source, among) if field.stand_in else [])
    fitting = [column for column in named if not _known_otherwise(field, profile(source, column))]
    columns = [each for each in columns if each.column in named or not each.has("stand", "id")]
    unknown = [each.column for each in columns if not _known_otherwise(field, each) and suggests(each)]
    found = [*fitting, *unknown, *(column for column in named if suggests(profile(source, column)))]
    if found or field.need == "required":  # The user is asked anyway, so a heading that is half known may follow.
        found += [each.column for each in columns if not all(word.meanings for word in each.words) and suggests(each)]
    return list(dict.fromkeys(found))


def choose(
    session: ImportSession,
    question: str,
    field: Field,
    source: Source,
    among: Iterable[str] | None = None,
    evidence: Mapping[str, str] | None = None,
) -> str:
    """Ask for one column; "" stands for none. `evidence` gives, by column, what else shows it to be the field."""
    guess, reason = _guess(session, question, field, source, among, evidence or {})
    column = session.column(question, guess, source.columns, reason)
    if not column and field.need == "required":
        session.stop(f"Say which column holds {field.noun}.", remedy=question)
    return column


def choose_key(
    session: ImportSession,
    question: str,
    field: Field,
    source: Source,
    among: Iterable[str] | None = None,
    evidence: Mapping[str, str] | None = None,
) -> tuple[str, ...]:
    """As `choose`, for a question that the user may answer with several columns."""
    return session.several(question, *_guess(session, question, field, source, among, evidence or {}), source.columns)


def _guess(
    session: ImportSession,
    question: str,
    field: Field,
    source: Source,
    among: Iterable[str] | None,
    evidence: Mapping[str, str],
) -> tuple[list[str], str]:
    """The column to take, if any, and why. Where that is in doubt, the question is left open."""
    table = question.partition(".")[0]
    others = (name for name in session.answers if name.startswith(f"{table}.") and name != question)
    taken = session.columns(*(name for name in others if QUESTIONS[name].kind == "column"))
    free = [column for column in (source.columns if among is None else among) if column not in taken]

    def offers(columns: Iterable[str]) -> dict[str, str]:
        return {column: field.tell(profile(source, column)) for column in columns}

    sure = explained(field, source, free) or (explained(field.stand_in, source, free) if field.stand_in else [])
    if sure:
        standing = {c: (*_standing(field, profile(source, c)), c not in evidence) for c in sure}
        best = min(sure, key=standing.__getitem__)
        rivals = [column for column in sure if column != best and not are_alike(source, best, column)]
        if rivals and field.need != "optional":
            session.offer(question, offers([best, *rivals]))
            if any(standing[column] == standing[best] for column in rivals):
                message = f"Several columns could be {field.noun}. Say which one it is."
                session.doubt(question, message, offers([best, *rivals]))
        return [best], "by its heading and its values" + (f", rather than '{rivals[0]}'" if rivals else "")
    unclaimed = (c for c in _profiles(source, free) if c.has(*field.words.split()) or not _known_otherwise(field, c))
    if proven := [column.column for column in unclaimed if column.column in evidence]:
        return proven[:1], evidence[proven[0]]
    if field.need == "optional":
        return [], ""
    candidates = likely(field, source, free)
    if not candidates and (headed := _headed(field, source, free)):
        return [headed[0].column], "by its heading"  # So that its cells get their own errors.
    if candidates or field.need == "required":
        none = {"": "the file does not give it"} if field.need == "wanted" else {}
        message = f"No heading is sure to mean {field.noun}. Say which column holds it"
        listed = "." if candidates else f": {', '.join(list(source.columns)[:30])}."
        session.doubt(question, message + listed, offers(candidates[:5]) | none | offers(candidates[5:]))
    return [], ""


def are_alike(source: Source, one: str, other: str) -> bool:
    """Whether two columns hold the same figures, if need be in different units of area."""
    if not (source.holds_numbers(one) and source.holds_numbers(other)):
        return bool((source.keys(one) == source.keys(other)).all())
    first, second = (np.nan_to_num(source.numbers(column)).clip(-1e15, 1e15) for column in (one, other))
    return any(np.abs(first - ratio * second).sum() <= _ALIKE * np.abs(first).sum() for ratio in _RATIOS)


def choose_unit(
    session: ImportSession,
    question: str,
    heading: str,
    meanings: Mapping[str, str],
    usual: str,
    remarks: Sequence[str] = (),
    is_likely: Callable[[str], bool] = lambda _: True,
    factor: str = "",
    reason: str = ASSUMED,
) -> str:
    """Ask for a unit. `meanings` holds each one that is possible, with what it would mean.

    One that the heading states is taken. The `usual` one is assumed only if nothing speaks against it: an unknown word
    where a unit would stand, one of the `remarks` elsewhere in the file, or figures that are not likely in it.
    `factor` is the question by which the user can convert any other unit.
    """
    if stated := unit_in(heading, meanings):
        if other := unit_in(heading, (unit for unit in meanings if unit != stated)):
            message = f"The file names two units for this column: '{heading}'. Say which it is."
            session.doubt(question, message, {unit: meanings[unit] for unit in (stated, other)})
        elif factor and "/" in heading and not area_unit_in(heading) and (word := unknown_unit_in(heading)):
            message = f"The heading says '{word}', which is no unit known here. Say what to multiply by."
            session.doubt(factor, message, {"1": "the figures stay as they are"})
            session.positive(factor, 1.0, most=1e9)
        return session.text(question, stated, "by the heading", meanings)
    others = {unit: remark for remark in remarks if (unit := unit_in(remark, meanings)) and unit != usual}
    units = list(dict.fromkeys([*others, *filter(is_likely, meanings), usual]))
    doubt = ""
    if word := unknown_unit_in(heading):
        doubt = f"The heading says '{word}', which is no unit known here. Say which unit it is"
        if factor:
            session.positive(factor, 1.0, most=1e9)
            doubt += ", or what to multiply by"
    elif others:
        doubt = f"The heading '{heading}' names no unit, and the file says '{others[units[0]][:80]}'. Say which it is"
    elif not is_likely(usual):
        doubt = f"The heading '{heading}' names no unit, and in {usual} {meanings[usual]}. Say which unit it is"
    if doubt and not session.is_known(factor):
        session.doubt(question, f"{doubt}.", {unit: meanings[unit] for unit in units}, factor if word else "")
    words = read_heading(heading)
    unknown = [word.text for word in words if not word.meanings and word.text.isalpha() and len(word.text) > 2]
    if unknown and len(words) > 1 and not (doubt or session.is_known(question)):
        message = f"In '{heading}', the word '{unknown[-1]}' is not known. The figures are read as {usual}."
        session.warn(None, message, remedy=question)
    return session.text(question, usual, reason, meanings)


def unknown_unit_in(heading: str) -> str:
    """A unit that cannot be converted, or an unknown word in brackets or after a slash, where a unit would stand."""
    words = read_heading(heading)
    for before, word in zip((Word(""), *words), words, strict=False):
        if "other_area" in word.meanings or (not word.meanings and (word.in_brackets or before.text == "/")):
            return word.text
    return ""


def _profiles(source: Source, among: Iterable[str] | None) -> list[Profile]:
    return [profile(source, column) for column in (source.columns if among is None else among)]


def _headed(field: Field, source: Source, among: Iterable[str] | None) -> list[Profile]:
    words = field.words.split()
    return [c for c in _profiles(source, among) if c.has(*words) and _left_over(field, c) in ([], _unit_at_most(c))]


def _unit_at_most(column: Profile) -> list[Word]:
    """An unknown word that can only be a unit, and is left to that question: (alq) or (rm/ha), but not (burnt, ha)."""
    unknown = [word for word in column.words if not word.meanings and word.in_brackets][:1]
    is_rate = any(re.search(rf"{word.text}\s*/|/\s*{word.text}", column.heading, re.IGNORECASE) for word in unknown)
    return unknown if is_rate or not column.has(*UNITS) else []


def _left_over(field: Field, column: Profile) -> list[Word]:
    allowed = {"filler", *field.words.split(), *field.beside.split()}
    return [word for word in column.words if not word.meanings & allowed]


def _known_otherwise(field: Field, column: Profile) -> bool:
    """Whether the heading has a word that names another field or quantity. Letters and numbers say too little."""
    telling = (word for word in _left_over(field, column) if len(word.text) > 1 and not word.text.isdecimal())
    return any(word.meanings and not word.hints.intersection(field.words.split()) for word in telling)


def _standing(field: Field, column: Profile) -> tuple[bool, bool]:
    return not column.has(*field.better.split()), column.has(*field.worse.split())


def _rank(field: Field, column: Profile) -> tuple[int, bool, int]:
    """By the sign that it has, whether it states a unit, and the place of its word in the file of words."""
    sign, meaning = next(each for each in enumerate(field.words.split()) if column.has(each[1]))
    return sign, not column.has(*SQUARE_METRES), min(rank_of(w.text) for w in column.words if meaning in w.meanings)
