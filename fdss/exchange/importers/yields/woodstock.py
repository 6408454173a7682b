"""A Woodstock model's development types as curves, and its actions as their clear-cuts and treatments."""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Collection, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from fdss.exchange.importers.mapping.headings import has_word, plain, words_of
from fdss.exchange.importers.mapping.session import ImportSession
from fdss.exchange.importers.mapping.source_table import Source
from fdss.exchange.importers.readers.woodstock.actions import Action
from fdss.exchange.importers.readers.woodstock.developments import Blend, Developments, Move, pure
from fdss.exchange.importers.readers.woodstock.files import SourceLine
from fdss.exchange.importers.readers.woodstock.model import Model
from fdss.exchange.importers.readers.woodstock.yields import YieldsByAge
from fdss.exchange.importers.yields.assignment import StandCurves
from fdss.exchange.importers.yields.curves import with_yields
from fdss.exchange.importers.yields.tables import read_volumes
from fdss.exchange.importers.yields.volume_columns import volume_columns
from fdss.project.problems import InputError
from fdss.project.project import Project

_MOST_YIELD_PERIODS = 60
_FAR_OLDER = 3  # Times the last age of any curve.
_MOST_NAMED = 5
_DISTURBANCE = re.compile(
    r"fire|\bfeux?\b|incend|burn|wind(?!ow|row)|blowdown|chablis|storm|insect|beetle|budworm|\b(tbe|sbw|mpb)\b"
    r"|epidem|mortal|death|senesc|succession|disturb|perturb"
)
_RESPONSE = re.compile(r"salv|recup|prescri|control|protect|spray|slash")
_TENDING = re.compile(r"plant|regen|seed|rebois|prep|scarif|\bpct\b|precom|fert|herbi")
_FELLING = re.compile(r"cut|\bcc|harv|coupe|fell|recolt|salv|recup")
_NEVER = 9999.0  # The youngest cutting age of a curve that stands may come onto, but that has no clear-cut.
_NO_LIMITS = dict.fromkeys(("min_age", "max_age", "first_period", "last_period"), math.nan)


class Scale(NamedTuple):
    """How a model's ages and periods become years."""

    years_per_age: float
    period_years: float


def from_woodstock(session: ImportSession, project: Project, model: Model, years_per_age: float) -> StandCurves:
    if {"curve", "age"} & set(model.yields.names):
        raise InputError("A yield of the model is named 'curve' or 'age'. Give it another name.")
    scale = Scale(years_per_age, session.positive("period_years", 10))
    yield_step = _yield_step(session, model, scale)
    session.step = "actions"
    actions, developments = chosen_actions(session, model, yield_step)
    names = developments.names
    curves = _curves_by_name(session, developments)
    of_stands = [pure(record.development_type) for record in model.records]
    treated = {move.curve for move in developments.moves}
    operable = np.array([pure(each.development_type) in treated and not each.is_excluded for each in model.records])
    stand_curves = np.array([names[curve] if names[curve] in curves else "" for curve in of_stands], dtype=object)
    locks = np.array([0 if developments.ignores_locks else record.lock for record in model.records])
    first_periods = np.where(locks > 0, locks + 1, np.nan)
    if not curves:
        return StandCurves(project, stand_curves, (), operable, first_periods)

    session.step = "yields"
    source = session.yield_source = _as_table(curves, model, scale)
    is_named = session.is_known("yields.volume")
    candidates = [name for name in model.yields.names if is_named or name not in model.yields.measures]
    woods, logs = volume_columns(session, project, source, candidates, source.keys("curve"), source.numbers("age"))
    session.step = "actions"
    cutting = giving_wood(session, model, actions, woods or logs)
    rows = ActionRows(model, developments, scale, [*woods, *logs], cutting)
    rows.write(session, curves, clear_cut(session, model, developments, cutting, woods or logs))

    session.step = "yields"
    if rows.removal_curves:
        source = _as_table(curves | rows.removal_curves, model, scale)
    table = read_volumes(session, project, source, candidates, source.keys("curve"), source.numbers("age"))
    project = with_yields(session, project, table, rows.curves)
    project = _with_treatments(project, model, rows)
    return StandCurves(project, stand_curves, (), operable, first_periods)


def _yield_step(session: ImportSession, model: Model, scale: Scale) -> float:
    """How many of the areas' ages make one of the yields'. Where areas are in years, yields may still be by period."""
    if scale.years_per_age == scale.period_years:
        return 1.0
    last = model.yields.last_age
    if 0 < last <= min(_MOST_YIELD_PERIODS, model.oldest / _FAR_OLDER):
        guess = "classes", f"they end at {last:g}, but stands are up to {model.oldest:g} years old"
    else:
        guess = "years", "as in the areas"
    if session.text("yields_age_unit", *guess, ("years", "classes")) == "years":
        return 1.0
    if session.is_guessed("yields_age_unit"):
        message = (
            f"The yields' ages are read as periods of {scale.period_years:g} years, since {guess[1]}. "
            "Ages in the areas, actions and transitions are read as years."
        )
        session.warn("yields", message, remedy="yields_age_unit")
    return scale.period_years


def _curves_by_name(session: ImportSession, developments: Developments) -> dict[str, YieldsByAge]:
    """A type without yields, such as bare land, is a curve only if an action leads to it or away from it."""
    names = developments.names
    changing = [move for move in developments.moves if move.outcome.curve != move.curve]
    linked = {curve for move in changing for curve in (move.curve, move.outcome.curve)}
    curves = {names[curve]: yields for curve, yields in developments.curves.items() if len(yields.ages)}
    if not curves:
        return {}
    bare = [curve for curve, yields in developments.curves.items() if curve in linked and not len(yields.ages)]
    if bare:
        some = ", ".join(names[curve] for curve in bare[:_MOST_NAMED]) + ", …" * (len(bare) > _MOST_NAMED)
        session.warn("yields", f"The model has no yields for these development types, so they carry no wood: {some}.")
    ages = np.zeros(1)
    for curve in bare:
        curves[names[curve]] = YieldsByAge(ages, dict.fromkeys(developments.curves[curve].values, ages))
    return curves


def _as_table(curves: Mapping[str, YieldsByAge], model: Model, scale: Scale) -> Source:
    columns: dict[str, Any] = {name: [] for name in ("curve", "age", *model.yields.names)}
    for curve, yields in curves.items():
        is_listed = yields.ages <= yields.end
        columns["curve"] += [curve] * int(is_listed.sum())
        for name, cells in ({"age": yields.ages * scale.years_per_age} | yields.values).items():
            columns[name] += cells[is_listed].tolist()
    return Source(columns, np.arange(1, len(columns["age"]) + 1))


def chosen_actions(session: ImportSession, model: Model, yield_step: float) -> tuple[list[Action], Developments]:
    """The actions that the plan may choose, and what they can make of the stands."""
    by_name = {action.name: action for action in model.actions.values()}
    actions = list(by_name.values())
    left_out = {
        action: "By its name, it is not the manager's to choose."
        for action in actions
        if _is(action, _DISTURBANCE) and not _is(action, _RESPONSE) and not _is_named_clear_cut(session, action)
    }
    likely = [action for action in actions if action not in left_out]
    developments = Developments(model, likely, yield_step)
    possible = {move.action for move in developments.moves}
    possible |= {action for action in likely if _is_named_clear_cut(session, action)}
    left_out |= {action: _why_never(action) for action in likely if action not in possible}
    chosen = [action for action in likely if action in possible]
    if actions[1:] or left_out or session.is_known("actions"):
        session.offer("actions", {action.name: _in_words(action) for action in actions})
        names = session.several("actions", [action.name for action in chosen], "by their names and rules", by_name)
        chosen = [action for action in actions if action.name in names]
    if set(chosen) & set(left_out) or possible - set(chosen):
        developments = Developments(model, chosen, yield_step)
    for action in actions:
        if action in chosen:
            session.report(dict.fromkeys(action.notes))
        elif session.answers["actions"].origin not in ("given", "saved"):
            note = action.declaration.note(f"The action {action.name} is left out. {left_out[action]}")
            session.report([note])
            session.report(dict.fromkeys(action.notes if action in likely else ()))
    session.report([*developments.notes, *model.yields.notes])
    return chosen, developments


def _why_never(action: Action) -> str:
    return f"No stand can become operable for it{' in the periods that *EXCLUDE leaves' if action.excluded else ''}."


def giving_wood(session: ImportSession, model: Model, actions: list[Action], woods: Sequence[str]) -> list[Action]:
    """In Woodstock an action's wood counts only where an output says so. Planting takes none."""
    counted = [action for action in actions if _volume_outputs(action, woods)]
    if counted:
        guess, reason = counted, "the model's outputs count their volume"
    else:
        guess = [action for action in actions if action.partial or (action.resets_age and not _is_tending(action))]
        reason = "they are partial cuts, or reset the age"
    guess = [action for action in actions if action in guess or _is_named_clear_cut(session, action)]
    if guess == actions and not actions[1:] and not session.is_known("wood_actions"):
        _compare_with_outputs(session, model, guess, woods)
        return guess
    names = session.several("wood_actions", [each.name for each in guess], reason, [each.name for each in actions])
    for action in actions:
        if action.name not in names and not session.is_known("wood_actions") and not (counted or _is_tending(action)):
            message = (
                f"The action {action.name} keeps the age and lists no *PARTIAL yield, so it is taken to give no wood."
            )
            session.report([action.declaration.note(message)], remedy="wood_actions")
    cutting = [action for action in actions if action.name in names]
    _compare_with_outputs(session, model, cutting, woods)
    return cutting


def _compare_with_outputs(session: ImportSession, model: Model, cutting: list[Action], woods: Sequence[str]) -> None:
    """The harvest is the model's only if an output counts the imported wood, its parts or its sum, as it is."""
    for action in cutting:
        counted = model.yields.made_of(action.unscaled)
        sums = model.yields.made_of(set(woods)) if woods[1:] else set()
        if action.reported and counted.isdisjoint({*woods, *sums}):
            line = (_volume_outputs(action, woods) or list(action.reported.values()))[0]
            consequence = f"What {action.name} takes is reckoned from {', '.join(woods)} instead, with no factor."
            session.report([line.unsupported(consequence)], remedy="yields.volume")


def clear_cut(
    session: ImportSession, model: Model, developments: Developments, cutting: list[Action], woods: Sequence[str]
) -> Action | None:
    """Of the actions that give wood and reset the age, the one that could take the most from today's stands."""
    resetting = {action.name: action for action in cutting if action.resets_age}
    if not resetting:
        session.warn("stands", "No action both gives wood and resets the age (Y), so no stand is ever clear-cut.")
        return None
    if len(resetting) == 1 and not session.is_given("clear_cut_action"):
        return next(iter(resetting.values()))
    areas: dict[Blend, float] = defaultdict(float)
    for record in model.records:
        areas[pure(record.development_type)] += record.area
    most: dict[Action, dict[Blend, float]] = defaultdict(dict)
    for move in developments.moves:
        yields = developments.curves[move.curve]
        ages = np.clip(yields.ages, move.youngest, move.oldest)
        volume = np.max(sum(yields.at(wood, ages) for wood in woods), initial=0) * areas[move.curve]
        most[move.action][move.curve] = max(volume, most[move.action].get(move.curve, 0))

    def rank(name: str) -> tuple[bool, float, float]:
        action = resetting[name]
        return not action.partial, sum(most[action].values()), has_word(name, "clear_cut", "cut")

    return resetting[session.text("clear_cut_action", max(resetting, key=rank), "it can cut the most", resetting)]


def _in_words(action: Action) -> str:
    title = " ".join(word for word in action.declaration.words[3:] if not word.startswith("_"))
    kind = "resets the age" if action.resets_age else "partial cut" if action.partial else "keeps the age"
    return f"{kind} ({title})" if title else kind


def _is_named_clear_cut(session: ImportSession, action: Action) -> bool:
    return session.is_given("clear_cut_action") and plain(action.name) == plain(str(session.given("clear_cut_action")))


def _volume_outputs(action: Action, woods: Sequence[str]) -> list[SourceLine]:
    return [line for name, line in action.reported.items() if name in woods or "vol" in name]


def _is_tending(action: Action) -> bool:
    return _is(action, _TENDING) and not _FELLING.search(action.name.lower())


def _is(action: Action, kind: re.Pattern[str]) -> bool:
    return bool(kind.search(" ".join(words_of(action.description))))


class ActionRows:
    """`volumes` are the yields that are imported, and `cutting` the actions that take any of them."""

    def __init__(
        self, model: Model, developments: Developments, scale: Scale, volumes: list[str], cutting: list[Action]
    ) -> None:
        self.curves: dict[str, dict[str, Any]] = {}
        self.treatments: list[dict[str, Any]] = []
        self.removal_curves: dict[str, YieldsByAge] = {}
        self._model = model
        self._developments = developments
        self._names = developments.names
        self._scale = scale
        self._volumes = volumes
        self._partial = {action: model.yields.made_of(action.partial) & set(volumes) for action in cutting}
        self._earliest: dict[Blend, float] = {}  # The youngest age at which anything may be done on each curve.
        for move in developments.moves:
            self._earliest[move.curve] = min(move.youngest, self._earliest.get(move.curve, math.inf))

    def write(self, session: ImportSession, curves: Collection[str], clear_cut: Action | None) -> None:
        """A curve holds one plain clear-cut. Any other move is a treatment, numbered where an action has several."""
        moves = [move for move in self._developments.moves if self._names[move.curve] in curves]
        counts: Counter[tuple[Action, Blend]] = Counter()
        for move in filter(self._has_an_effect, moves):
            counts[move.action, move.curve] += 1
            curve, after = self._names[move.curve], self._names[move.outcome.curve]
            if move.action is clear_cut and curve not in self.curves and self._is_plain(move):
                self.curves[curve] = self._limits(move) | {"regrows_as": after if after != curve else ""}
            else:
                count = counts[move.action, move.curve]
                self.treatments.append(self._treatment(move, move.action.name + f" ({count})" * (count > 1)))
        in_play = {self._names[curve] for move in moves for curve in (move.curve, move.outcome.curve)}
        uncut = _NO_LIMITS | {"regrows_as": ""}
        never = uncut | {"min_age": _NEVER}
        self.curves = {curve: self.curves.get(curve, never if curve in in_play else uncut) for curve in curves}
        self.curves |= dict.fromkeys(self.removal_curves, never)
        self._report(session, moves, {action for action, _ in counts})

    def _report(self, session: ImportSession, moves: list[Move], imported: set[Action]) -> None:
        has_locks = any(map(self._wait, moves)) or any(record.lock for record in self._model.records)
        for action in dict.fromkeys(move.action for move in moves):
            if action not in imported:
                message = f"The action {action.name} gives no wood and changes no stand, so it is left out."
                session.report([action.declaration.note(message)])
            elif action.ignores_locks and has_locks and not self._developments.ignores_locks:
                session.report([action.declaration.unsupported("A lock holds for this action too.")])
            if action.partial and action in self._partial and not self._partial[action]:
                message = f"No imported yield is *PARTIAL for {action.name}, so it takes all that stands."
                session.report([action.declaration.note(message)])

    def _has_an_effect(self, move: Move) -> bool:
        changes = move.outcome.curve != move.curve or move.outcome.age is not None or self._wait(move)
        return bool(changes) or move.action in self._partial

    def _is_plain(self, move: Move) -> bool:
        return move.outcome.age == 0 and not self._wait(move) and not self._partial[move.action]

    def _wait(self, move: Move) -> float:
        """In years; 0 if nothing could be done sooner even without the lock."""
        if self._developments.ignores_locks:
            return 0.0
        years = move.outcome.lock * self._scale.period_years
        age = move.oldest if move.outcome.age is None else move.outcome.age
        too_young = (self._earliest.get(move.outcome.curve, math.inf) - age) * self._scale.years_per_age
        return 0.0 if move.outcome.lock <= 1 or years <= too_young else years

    def _limits(self, move: Move) -> dict[str, Any]:
        return {
            "min_age": move.youngest * self._scale.years_per_age,
            "max_age": _or_blank(move.oldest * self._scale.years_per_age),
            "first_period": move.periods.first if move.periods.first > 1 else math.nan,
            "last_period": _or_blank(move.periods.last),
        }

    def _treatment(self, move: Move, name: str) -> dict[str, Any]:
        outcome = move.outcome
        row = {"treatment": name, "curve": self._names[move.curve], **self._limits(move)}
        row["becomes"] = self._names[outcome.curve] if outcome.curve != move.curve else ""
        row["new_age"] = math.nan if outcome.age is None else outcome.age * self._scale.years_per_age
        row["wait_years"] = self._wait(move) or math.nan
        partial = self._partial.get(move.action)
        if not partial:
            row["removal"] = 0.0 if partial is None else 1.0
        elif partial != set(self._volumes):
            row["removal_curve"] = f"{name} takes from {row['curve']}"
            self.removal_curves[row["removal_curve"]] = self._removal(move, partial)
        return row

    def _removal(self, move: Move, partial: set[str]) -> YieldsByAge:
        """A partial yield gives what stood before less what stands after, and any other all that stood."""
        before, after = self._developments.curves[move.curve], self._developments.curves[move.outcome.curve]
        ages = np.unique([0.0, *before.ages, *after.ages])
        ages_after = ages if move.outcome.age is None else np.full(len(ages), move.outcome.age)
        taken = {name: before.at(name, ages) - after.at(name, ages_after) * (name in partial) for name in before.values}
        return YieldsByAge(
            ages, {name: np.maximum(cells, 0) for name, cells in taken.items()}, max(before.end, after.end)
        )


def _or_blank(limit: float) -> float:
    return limit if math.isfinite(limit) else math.nan


def _with_treatments(project: Project, model: Model, rows: ActionRows) -> Project:
    """The rows of an earlier import of the model go, but treatments that the user added stay."""
    pairs = zip(project.cells("treatments", "treatment"), project.cells("treatments", "curve"), strict=True)
    kept = [not (name.partition(" (")[0].lower() in model.actions and curve in rows.curves) for name, curve in pairs]
    project = project.with_only_rows("treatments", np.array(kept, dtype=bool))
    return project.with_rows("treatments", rows.treatments) if rows.treatments else project
