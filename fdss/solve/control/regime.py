"""How a problem is to be solved, worked out once from its size. Every switch between methods is here."""

from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np

from fdss.model.instance import Instance
from fdss.solve.control.tuning import INTERIOR, SEARCH, SIZES, WORK


@dataclass(frozen=True)
class Regime:
    """The choices of method for one instance."""

    solution_work: float  # About what one layout's exact LP takes without a start.
    is_quick: bool  # No accuracy need be given up for time.
    is_slow: bool  # A what-if cannot wait for exact LPs.
    starts_from_interior: bool
    fine_temperature: float  # From which the simplex method finishes soonest.
    coarse_temperature: float  # From which it keeps every rule soonest.
    prunes_arcs: bool
    sample_size: int | None  # The strata that layouts are ranked on; None for all.
    most_assistants: int
    is_small: bool  # The whole MIP is tried first.
    has_short_proof: bool  # Branch and bound is likely to finish, so it follows the search.
    offered_sites: int  # For each mill type, in a starting layout.
    search_work: float


_REGIMES: WeakKeyDictionary[Instance, Regime] = WeakKeyDictionary()


def regime_of(instance: Instance) -> Regime:
    if instance not in _REGIMES:
        _REGIMES[instance] = _regime(instance)
    return _REGIMES[instance]


def _regime(instance: Instance) -> Regime:
    estate = instance.estate
    industry = instance.industry
    arcs = len(estate.graph.tail) if instance.plans_harvest else 0
    strata = len(estate.strata) if instance.plans_harvest else 0
    regions = max(len(industry.regions), 1) if industry else 1
    options = len(industry.options.slot) if industry else 0
    choices = industry.options.size_count * len(industry.options.stage_starts) if industry else 0
    links = regions * len(industry.options.slot_type) if industry else 0
    inputs = int(np.count_nonzero(industry.conversion[industry.options.slot_type])) if industry else 0
    columns = inputs * regions * estate.network_periods + arcs

    if instance.plans_harvest:
        work = WORK.solution + WORK.solution_per_arc * arcs + WORK.solution_per_squared_output * estate.output_count**2
    else:
        work = WORK.fixed_harvest_solution + WORK.fixed_harvest_per_log_output * estate.logs.size
    search_work = min(SEARCH.work * max(links / SIZES.ordinary_links, 1.0) ** SEARCH.work_growth, SEARCH.most_work)
    if industry and industry.options.is_staged:
        search_work *= SEARCH.stages_factor
    return Regime(
        solution_work=work,
        is_quick=work < SIZES.quick_solution,
        is_slow=work > SIZES.slow_solution,
        starts_from_interior=strata > 0 and arcs >= SIZES.interior_arcs,
        fine_temperature=float(np.clip(INTERIOR.fine_by_strata / max(strata, 1), *INTERIOR.fine_range)),
        coarse_temperature=float(np.clip(INTERIOR.coarse_by_strata / max(strata, 1), *INTERIOR.coarse_range)),
        prunes_arcs=strata > 0 and arcs >= SIZES.pruned_arcs,
        sample_size=SIZES.sample if strata > SIZES.sampled_strata else None,
        most_assistants=max(int(SIZES.copied_arcs // (len(estate.graph.tail) + 1)), 1),
        is_small=options * columns * estate.network_periods <= SIZES.whole_mip,
        has_short_proof=choices <= SIZES.few_options or choices * regions <= SIZES.few_pairs,
        offered_sites=max(int(SIZES.links_per_type // regions), SIZES.fewest_offered_sites),
        search_work=search_work * (1.0 if instance.plans_harvest else SEARCH.fixed_harvest_share),
    )
