"""Plans and their differences in plain words."""

import math
from collections import Counter
from collections.abc import Iterable, Sequence

from fdss.project.project import Project
from fdss.project.titles import MATERIALS, Titles
from fdss.results.formatting import number
from fdss.results.layouts import at_their_largest
from fdss.results.plan import Mill, MillStep, Plan
from fdss.results.years import PeriodYears

APPROACH_TITLES = {"separate": "Separate", "integrated": "Integrated", "forest": "Forest only"}
_NO_PLAN = {
    "infeasible": "No plan can keep all the rules.",
    "time_limit": "Time ran out before a plan was found. One may still exist.",
    "stopped": "Stopped before a plan was found. One may still exist.",
    "not_found": "No plan was found. One may still exist.",
}
TELLING_GAP = 0.05  # A wider one says more about the proof than about the plan.
_MOST_LISTED = 3
_RULES_ON_PRODUCTS = ("Least sales", "Most sales")


def proof_sentence(plan: Plan) -> str:
    """How far the plan can be from the best one, or why there is none."""
    if not plan.found:
        return _NO_PLAN[plan.status]
    if plan.broken_rules:
        return broken_sentence(plan)
    # A separate plan's proof takes its harvest as given: an integrated plan may well be better.
    given = ["this harvest"] * (plan.approach == "separate") + ["these mills"] * plan.mills_held
    rival = f"plan with {listed(given)}" if given else "plan"
    if plan.status == "optimal":
        better = "is better" if plan.approach != "forest" else "sustains more" if plan.is_sustained else "cuts more"
        return f"Proven best: no {rival} {better}."
    if plan.gap is None:
        return "Keeps every rule; not proven best."
    if plan.gap > TELLING_GAP:
        limit = f"any {rival} over {gap_text(plan.gap)} better"
        return f"The best found, and possibly the best there is. So far the proof only rules out {limit}."
    return f"No {rival} can be more than {gap_text(plan.gap)} better."


def broken_sentence(plan: Plan, called: str = "the plan") -> str:
    """Which rules on money a re-priced plan breaks; blank if none."""
    names = [f"“{name}”" for name in plan.broken_rules]
    rules = "rules" if len(names) > 1 else "rule"
    return f"At these prices {called} breaks the {rules} {listed(names)}." if names else ""


def gap_text(gap: float) -> str:
    """A gap as a percentage, rounded up so that the claim stays true."""
    percentage = gap * 100
    decimals = 0 if percentage >= 10 else 1 if percentage >= 0.1 else 2
    steps = max(math.ceil(round(percentage * 10**decimals, 9)), 1)
    return number(steps / 10**decimals) + "%"


def layout_text(mills: Iterable[Mill | MillStep], project: Project) -> str:
    """Every mill: "Sawmill at North (50,000), Pulp at Port (100,000 from 2031, 200,000 from 2041)"."""
    titles = Titles(project, "mill_types")
    years = PeriodYears.of(project)
    sizes: dict[str, list[str]] = {}
    for mill in sorted(mills, key=lambda mill: mill[3:]):
        size = number(mill.capacity) if mill.capacity else "closed"
        when = f" from {years.when(mill.period)}" if isinstance(mill, MillStep) else ""
        sizes.setdefault(f"{titles[mill.mill_type]} at {mill.site}", []).append(size + when)
    return ", ".join(f"{mill} ({', '.join(sizes[mill])})" for mill in sizes) or "no mills"


def layout_change(before: Iterable[Mill | MillStep], after: Iterable[Mill | MillStep], project: Project) -> str:
    """What differs, to follow a subject: "drops Pulp at L3, adds Energy at 4 sites", or "keeps the same mills"."""
    before, after = list(before), list(after)
    old = Counter(_titled(at_their_largest(before), project))
    new = Counter(_titled(at_their_largest(after), project))
    differing = {mill[:2] for mill in set(before) ^ set(after)}
    retimed = [mill for mill in at_their_largest(after) if mill[:2] in differing and mill in at_their_largest(before)]
    gone = list((old - new).elements())
    come = list((new - old).elements())
    mill_types_by_change: dict[tuple[str, str], list[str]] = {}
    for mill_type in dict.fromkeys(mill.mill_type for mill in gone + come):
        was, now = ({m.site: m.capacity for m in mills if m.mill_type == mill_type} for mills in (gone, come))
        for change in _changes_of_one_type(was, now):
            mill_types_by_change.setdefault(change, []).append(mill_type)
    clauses = [f"{verb} {listed(mill_types)} {where}" for (verb, where), mill_types in mill_types_by_change.items()]
    if retimed:
        places = [f"{mill.mill_type} at {mill.site}" for mill in _titled(retimed, project)]
        clauses.append(
            f"changes the timing of {listed(places) if len(places) <= _MOST_LISTED else f'{len(places)} mills'}"
        )
    return ", ".join(clauses) or "keeps the same mills"


class RulePlaces:
    """Where a rule holds, with titles for keys: "Sawlogs from North" for the model's "saw from North"."""

    def __init__(self, project: Project) -> None:
        self._products = Titles(project, "products")
        self._by_link = {" from ": Titles(project, *MATERIALS), " at ": Titles(project, "mill_types")}

    def titled(self, rule: str, where: str) -> str:
        if rule in _RULES_ON_PRODUCTS:
            return self._products[where]
        for link, titles in self._by_link.items():
            key, found, place = where.partition(link)
            if found and titles[key] != key:
                return f"{titles[key]}{link}{place}"
        return where


def listed(names: Sequence[str]) -> str:
    """A, B and C."""
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def _titled(mills: Iterable[Mill], project: Project) -> list[Mill]:
    titles = Titles(project, "mill_types")
    return [mill._replace(mill_type=titles[mill.mill_type]) for mill in mills]


def _changes_of_one_type(was: dict[str, float], now: dict[str, float]) -> list[tuple[str, str]]:
    """The words before and after the mill type, from the capacities by site that differ."""
    changes = [
        ("enlarges" if now[site] > was[site] else "shrinks", f"at {site} to {number(now[site])}")
        for site in was
        if site in now
    ]
    dropped = [site for site in was if site not in now]
    added = [site for site in now if site not in was]
    if len(dropped) == len(added) == 1:
        resized = "" if was[dropped[0]] == now[added[0]] else f" (now {number(now[added[0]])})"
        return [*changes, ("moves", f"from {dropped[0]} to {added[0]}{resized}")]
    for verb, sites in (("drops", dropped), ("adds", added)):
        if sites:
            changes.append((verb, f"at {len(sites)} sites" if len(sites) > _MOST_LISTED else f"at {listed(sites)}"))
    return changes
