"""Which of a Woodstock model's actions are the manager's, which give wood, and which one is the clear-cut."""

import re
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from fdss.exchange.importers.mapping.column_synonyms import heading_score, plain, words_of
from fdss.exchange.importers.mapping.session import ImportSession
from fdss.exchange.importers.readers.woodstock.actions import Action
from fdss.exchange.importers.readers.woodstock.developments import Blend, Developments, pure
from fdss.exchange.importers.readers.woodstock.lines import SourceLine
from fdss.exchange.importers.readers.woodstock.model import Model

_DISTURBANCE = re.compile(
    r"fire|\bfeux?\b|incend|burn|wind(?!ow|row)|blowdown|chablis|storm|insect|beetle|budworm|\b(tbe|sbw|mpb)\b"
    r"|epidem|mortal|death|senesc|succession|disturb|perturb"
)
_RESPONSE = re.compile(r"salv|recup|prescri|control|protect|spray|slash")
_TENDING = re.compile(r"plant|regen|seed|rebois|prep|scarif|\bpct\b|precom|fert|herbi")
_FELLING = re.compile(r"cut|\bcc|harv|coupe|fell|recolt|salv|recup")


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
    left_out |= {action: "No stand can become operable for it." for action in likely if action not in possible}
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
    session.report(developments.notes)
    return chosen, developments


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
        return not action.partial, sum(most[action].values()), heading_score(name, "clear_cut")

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
