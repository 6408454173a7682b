"""The unit and the scale that a heading states: Area (1000 ha), Volume (BF/acre), Idade (meses)."""

import re
import unicodedata

from fdss.exchange.importers.mapping.column_synonyms import heading_score, parts_of, plain

# Patterns for a whole word, or two run together. Of two units in a heading, the one listed first counts.
_AREA_UNITS = {
    "ha": r"has?|he[ck]ta+r\w*|hehtaar\w*|areaha|m3ha|kha|hm2|公顷|公頃|га|гектар\w*",
    "acre": r"acres?|ac|gisacres",
    "daa": r"daa|de[ck]ar(es?)?|m3daa|дка|donum",
    "m2": r"m2|м2|sqm|qm|squaremet(re|er)s",
    "ft2": r"ft2|sqft|squarefeet",
    "km2": r"km2|км2|sqkm",
}
# Those that differ from place to place, or are too rare to offer. The user gives a factor.
_OTHER_AREA_UNITS = r"mu|亩|rai|mal|alq\w*|manzanas?|cuerdas?|tareas?|feddans?|morgen|joch|mi2|sqmi\w*|squaremiles?"
_VOLUME_UNITS = {
    "m3": r"[mм]3[a-z]{0,3}|cbm|[ev]fm|\w*festmeter|cubicmet(re|er)s?",
    "mbf": r"mbf|mfbm",
    "ft3": r"ft3|\w{0,2}cuft|[cm]?cf|cunits?|cubicf(ee|oo)t",
    "bf": r"bf|fbm|pmp|\w{0,2}bdft|boardf(ee|oo)t",
    "cord": r"cords?|cds",
    "t": r"tonnes|tons",
}
_SCALE_WORDS = {
    100.0: r"ccf|cunits?|hundreds?",
    1e3: r"thousands?|tsd|tausend|tys|tis|tusen|tusental|tuhat\w*|mil|milhares|milliers?|migliaia|тыс\w*|kha|mcf",
    1e6: r"mill?ions?|mio|mln|milh(ao|oes)|millones|млн",
}
_SCALE_SIGNS = {"千": 1e3, "万": 1e4}
_THOUSANDS = re.compile(r"(?<![\d.,])(1(?:[ ,.']?000){1,2}|000)(?!\d)")
_POWER_OF_TEN = re.compile(r"(?<![\d.,])(?:10\s*(?:\^|\*\*)\s*([1-6])|10([²³⁴⁶])|1[eE]\+?0?([1-6]))(?!\d)")
_SMALL_SCALE = re.compile(r"(?:[(\[]\s*(?:in\s+)?|\s(?=1/|0[.,]))(1/)?(100?|0[.,]0*1)\s*([^\W\d]\w*)")
_TIMES = re.compile(r"(?<![^\W\d_])[x×*]\s*100?(?![\d.,' ]?\d)", re.IGNORECASE)  # It is meant both ways.
_IN_BRACKETS = re.compile(r"[(\[]\s*([^\W\d]{1,12})\.?\s*[)\]]")
_RATE = re.compile(r"([(\[]?)\s*([^\W_]+)\s*/\s*([^\W\d_]\w*)")
_TONNES_PER_AREA = re.compile(r"(?<![^\W_])t\s*/\s*(ha|ac|daa)")
YEARS_IN = {"months": 1 / 12, "days": 1 / 365.25, "decades": 10.0}
_TIME_UNITS = {
    "months": r"months?|mo|mths?|mes|meses|mois|mesi|monate?n?|maanden|manader|mnd|kk|kuukau\w*|miesi\w*|мес\w*|bulan",
    "days": r"days|dias|jours|giorni",
    "decades": r"decades?|decadas|decennies|dekaden|jahrzehnte",
}
_TEN_YEARS = re.compile(r"[(\[]\s*10\s*(years|yrs?)\s*[)\]]", re.IGNORECASE)
_TENTHS = r"tenths?|zehntel|dixiemes?|decim[ao]s"
_PERCENT = r"pct|percent\w*|perc|prozent|pourcent\w*|porcent\w*|procent\w*"


def area_unit_in(heading: str) -> str:
    if _bracketed(heading) in ("a", "ar", "are") or plain(heading) == "are" or _has_word(heading, "ares"):
        return "are"
    return next((unit for unit, pattern in _AREA_UNITS.items() if _has_word(heading, pattern)), "")


def volume_unit_in(heading: str) -> str:
    if _TONNES_PER_AREA.search(heading):
        return "t"
    return next((unit for unit, pattern in _VOLUME_UNITS.items() if _has_word(heading, pattern)), "")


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
    by_sign = (scale for sign, scale in _SCALE_SIGNS.items() if sign in text)
    return next((scale for scale, pattern in _SCALE_WORDS.items() if _has_word(text, pattern)), next(by_sign, 1.0))


def unknown_unit_in(heading: str) -> str:
    """A unit of area that cannot be converted, or an unknown word in brackets, where a unit would stand."""
    if rare := sorted(part for part in parts_of(heading) if re.fullmatch(_OTHER_AREA_UNITS, part)):
        return rare[0]
    word = _bracketed(heading)
    is_known = word in ("gis", "file", "joined") or any(heading_score(word, each) for each in ("net", "gross", "total"))
    return "" if is_known else word


def unknown_rate_in(heading: str) -> str:
    """Such as rm/ha or m3/rai: a unit of wood per area of which only one half is known."""
    if not (rate := _RATE.search(heading)):
        return ""
    bracket, wood, land = rate.groups()
    if volume_unit_in(heading):
        is_unknown = bool(volume_unit_in(wood)) and not area_unit_in(heading)
    else:
        is_unknown = bool(bracket and area_unit_in(land)) and not heading_score(wood, "volume")
    return f"{wood}/{land}" if is_unknown else ""


def unclear_scale_in(heading: str) -> str:
    """Under 'ha x 100', the figures may be hundreds of hectares or hundredths."""
    found = _TIMES.search(heading)
    return found[0] if found else ""


def time_unit_in(heading: str) -> str:
    """One of YEARS_IN; blank for years."""
    if any(word in heading for word in ("月齢", "月龄", "ヶ月", "个月")):
        return "months"
    if _TEN_YEARS.search(heading):
        return "decades"
    return next((unit for unit, pattern in _TIME_UNITS.items() if _has_word(heading, pattern)), "")


def is_in_tenths(heading: str) -> bool:
    return _has_word(heading, _TENTHS) or "/10" in heading.replace("/100", "")


def is_in_percent(heading: str) -> bool:
    return "%" in heading or _has_word(heading, _PERCENT)


def _bracketed(heading: str) -> str:
    found = _IN_BRACKETS.search(heading)
    return found[1].casefold() if found else ""


def _has_word(heading: str, pattern: str) -> bool:
    return any(re.fullmatch(pattern, part.lstrip("0123456789")) for part in parts_of(heading))
