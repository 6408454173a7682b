"""Every number that tunes the solver, with its unit and its reason.

Work is counted by `Clock`, in units of about a second. Solver units are those of `Instance`: a period's harvest is
about 300 of them, and an ordinary price about 10. The objective's scale is the larger of a layout's cost and its value.

To try other values, set FDSS_TUNING to words such as `search.work=3 sizes.sampled_strata=inf`. The processes that a
solve starts inherit it.
"""

import os
from dataclasses import dataclass
from typing import TypeVar

Group = TypeVar("Group")


@dataclass(frozen=True)
class Tolerances:
    """What counts as kept, exact and proven. The audit and the manual rely on these, so they are not for speed."""

    proven: float = 1e-6  # Relative gap of a plan that is called optimal. An LP's solution is no more exact.
    exact: float = 1e-9  # Relative gap at which column generation stops, well inside that.
    breach: float = 1e-6  # Solver units by which a rule may be missed: ten times CLP's own tolerance.
    breach_price: float = 1e3  # Per solver unit: a hundred ordinary prices, so that few rules are worth breaching.
    steeper: float = 1e2  # Times that, tried once before rules are made hard. Steeper still upsets CLP.
    reduced_cost: float = 1e-6  # Solver units, on a column without a bound, that a dual bound takes for 0.
    far_outside: float = 1e-3  # Solver units. A column so far outside its bounds is a failure, and no rounding error.
    sharp: float = 1e-9  # CLP's tolerances when its own, of 1e-7, prove too coarse.
    overshoot: float = 1e-7  # Share of the objective gained outside the columns' bounds that calls for those.
    tie: float = 1e-11  # Share of the best prescription's value that is rounding, and no reason to add a column.
    binding: float = 1e-6  # Solver units of a dual below which it is noise, and no cost of a rule.
    whole_number: float = 1e-5  # How far a count of mills may be from one.
    mip_gap: float = 1e-9  # Relative, so that the whole MIP's answer is proven with room to spare.


@dataclass(frozen=True)
class WorkRates:
    """What each step counts as work. Budgets are in work, so that a search ends alike on a slow and a fast machine.

    To fit one again, compare the seconds and the work of each stage in the log of a large solve.
    """

    pivot_per_line: float = 3e-9  # For each row and column of the LP.
    pivot_per_entry: float = 1.5e-9  # For each coefficient.
    sparse_rows: int = 1200  # With more rows, the factors of a basis fill in.
    pivot_per_dense_row: float = 1.2e-7  # For each row beyond those.
    set_up_pivots: int = 15  # Starting a run of the simplex method costs as much as these.
    lines_between_ticks: float = 2e7  # Pivots x lines between looks at the clock: some tenths of a second.
    pricing_per_entry: float = 4e-9  # For each entry of the forest's outputs.
    adding_columns: float = 1e-3  # For each round.
    trial: float = 3e-4  # Setting an LP to another layout.
    listing_per_move: float = 1e-5
    loading_a_node: float = 1e-3
    interior_step: float = 3e-3  # Whatever the size.
    pass_per_entry: float = 1e-9  # One pass of the interior-point method, for each entry of the outputs.
    pass_per_arc: float = 8e-9  # And for each arc.
    passes_per_step: int = 7  # Besides two for each refinement.
    passes_per_sample: int = 4
    covariance_per_cell: float = 2e-8  # For each sampled arc and each row that it can touch.
    factorising_per_operation: float = 3e-11
    # An estimate of one layout's LP from nothing, which chooses between methods before any has run.
    solution: float = 0.02
    solution_per_arc: float = 1e-5
    solution_per_squared_output: float = 4e-7
    fixed_harvest_solution: float = 0.01
    fixed_harvest_per_log_output: float = 2e-5


@dataclass(frozen=True)
class Sizes:
    """Where the method changes with the size of the problem. Only `Regime` reads these."""

    whole_mip: float = 150_000  # Binaries x columns x periods up to which the whole MIP takes a second or two.
    few_options: float = 120  # With no more, the proof is likely to finish.
    few_pairs: float = 1500  # Options x regions. With no more, its nodes are so cheap that it is likely to as well.
    quick_solution: float = 1.0  # Work of one exact LP up to which no accuracy need be given up for time.
    slow_solution: float = 2.0  # And from which a what-if gets a rough plan, and no alternatives.
    interior_arcs: float = 1500  # With fewer, the simplex method is as quick by itself.
    sampled_strata: float = 4000  # With more, layouts are ranked on a sample.
    sample: int = 2500  # Strata. Fewer rank layouts wrongly, and more only slow each trial.
    pruned_arcs: float = 30_000  # With fewer, dropping unlikely arcs costs more than it saves.
    ordinary_links: float = 1000  # Regions x slots of the laboratory forest, for which the search's work was set.
    links_per_type: float = 400  # Regions x sites that a starting layout may choose from, to keep its LP small.
    fewest_offered_sites: int = 8  # However many regions there are.
    copied_arcs: float = 3_000_000  # In all assistants together: each holds the forest, and a laptop's memory is short.


@dataclass(frozen=True)
class InteriorPoint:
    """The path-following method. Temperatures are in solver money per unit of area, where a cut is worth 1 to 10."""

    first_temperature: float = 0.2  # Warm enough for every prescription to have a share.
    first_prices: float = (
        0.1  # Share of the outputs' own values that the first policy answers to: no rule is priced yet.
    )
    first_margin: float = 3.0  # Temperatures by which the first bound prices are kept above 0.
    first_product: float = 10.0  # Margins: each column times its bound's price, at the start.
    cooling: float = 0.5  # Of the temperature, after a full step. Quicker cooling shortens the steps.
    barrier_per_degree: float = 0.3  # The logarithmic barrier's weight, so that both barriers fall together.
    barrier_fall: float = 5.0  # The most that one step aims to divide it by.
    barrier_lag: float = 6.0  # Times its aim: while it is higher, the temperature waits.
    most_steps: int = 60  # About 25 are usual, so more mean that it has stalled.
    to_boundary: float = 0.99  # Share of the way to a bound that a step may go.
    correctors: int = 4  # Each costs one solve with the factors at hand.
    long_step: float = 0.9  # Needs no corrector.
    trial_step: tuple[float, float] = (1.5, 0.2)  # A corrector aims at this multiple of the step, plus this.
    centred_band: float = 10.0  # Products within this factor of their aim are left alone.
    corrector_gain: float = 1.02  # Of the steps' lengths, or it is dropped.
    row_error: float = 0.3  # Solver units, root mean square: about what rounding to prescriptions misses by anyway.
    most_refinements: int = 16  # Steps of conjugate gradients. Each costs two passes over the graph.
    quick_refinements: int = 10  # After more, the covariance is sampled afresh.
    relative_damping: float = 1e-3  # Of the covariance's diagonal, since a sample can miss a direction.
    absolute_damping: float = 2e-3  # Of a typical arc's curvature, for rows that no arc in doubt touches.
    wild_growth: float = 1.5  # Root mean square change of the log shares past which a step has outrun its model.
    damping_rise: float = 4.0  # After such a step. It halves after any other.
    curvature_growth: float = 0.8  # As a power of the cooling: fewer arcs are in doubt, but each is more so.
    dual_tolerance: float = 1e-9  # Solver units by which the duals may be infeasible and still give a bound.
    most_entries: float = 1.5e8  # Of the dense equations: 1.2 GB. Beyond it the simplex method works alone.
    # The close calls that are left to the simplex method grow with the temperature times the number of strata.
    fine_by_strata: float = 0.06  # That product, for the exact optimum soonest.
    fine_range: tuple[float, float] = (2e-5, 1e-3)
    coarse_by_strata: float = 36.0  # And for a first plan soonest.
    coarse_range: tuple[float, float] = (1.2e-3, 0.02)  # From any warmer, the simplex method loses more than is saved.
    feasibility_temperature: float = 2e-3  # Low enough for the bound to show most conflicts.


@dataclass(frozen=True)
class Resuming:
    """Starting the path-following method from a point that it passed at other prices, and ending it early."""

    warmest: float = 0.03  # Temperature. The first steps, which find a feasible point, end about here.
    spacing: float = 2.5  # Factor between the temperatures of the points that are kept: about two steps.
    bytes_per_level: float = 6e6  # For the points of one such temperature, of which there are about eight.
    most_per_level: int = 16  # Each is measured against the new prices.
    furthest: float = 350.0  # Temperatures by which a price may have moved. From further, it is slower, or stalls.
    outputs_per_cut: float = 3.0  # Whose values move together, and add up: the wood types' costs and the stand's own.
    recovered: float = 0.7  # Share of the point's temperature. Cooling so far shows that it is back on the path.
    most_steps: int = 6  # To get there. Up to four are usual.
    retreat: float = 4.0  # After that it starts again from a point at least so many times as warm.
    cost_per_degree: float = 5.0  # Per unit of area: the gap that a few rounds of the simplex method leave.


@dataclass(frozen=True)
class Sampling:
    """The interior-point method's random policy: its covariance, and its rounding to prescriptions."""

    least_log_share: float = -60.0  # Keeps every share a positive number.
    unlikely: float = 1e-4  # Share of its node below which an arc is left out of the covariance.
    most_kept: float = 0.5  # Share of the arcs. If more are likely, a pruned copy would not pay.
    free_growth: float = 0.01  # Share up to which an arc may grow exponentially in one step.
    sampled_share: float = 0.03  # Of the arcs. In a large graph, a better sample costs less than the passes it saves.
    arcs_per_row: tuple[int, int] = (8, 24)  # Limits on that. A sample with fewer arcs than rows is singular.
    fewest_arcs: int = 2000  # So few cost nothing.
    plain_importance: float = 0.3  # Part of the sample that is drawn by area alone, lest a weight be huge.
    diagonal_safety: float = 1e-7  # Share of the diagonal that is added against rounding errors.
    draws_per_row: int = 4  # Prescriptions drawn besides each stratum's first, to exchange it for.
    spares_per_row: float = 1.0  # Of those, handed on to the simplex method: a vertex needs one for each row.
    most_offers_per_row: int = 25  # Bounds the time of the exchanges in the largest forests.
    offers_at_once: int = 4000  # Scored in one sparse product.
    shortlist: int = 150  # Of those, compared with each other in a dense one.
    exchange_rounds: int = 60  # By then the error has stopped falling.


@dataclass(frozen=True)
class ColumnGeneration:
    """The exact LP for one layout."""

    added_per_row: float = 0.25  # Columns in one round. More make each run of the simplex method long.
    fewest_added: int = 100
    spare_per_row: float = 1.0  # Unused prescriptions that a start may bring along.
    smoothing_steps: tuple[float, ...] = (1e-4, 1e-3, 0.01, 0.05, 0.2, 1.0)  # From the starting prices to the LP's.
    trusting_rounds: int = 5  # After these the starting prices drift towards the LP's.
    drift: float = 0.15  # Share of the way, in each round.
    finest_stratum: float = 10.0  # Times its area: the largest unit in which a stratum is counted.
    doubtful_rounds: int = 6  # With a breach after so many, it is time to ask whether the rules can hold at all.
    patience: float = 0.05  # With a guess that is far off, as a share of the work that it takes without one.
    work_between_plans: float = 0.25  # Each plan that is shown costs its tables.
    rough_gap: float = 1e-3  # Relative. It is enough to rank layouts, and less than any inventory's error.
    close_gap: float = 1e-4  # Relative, for the plan that is shown.
    closing_work: float = 5.0  # The most that the step from ten times that gap may take.
    tail_work: float = 1.5  # Then spent on the exact optimum, which ordinary forests reach well within it.
    hurried_conflict_gap: float = 0.02  # Relative, on how far a rule must give in a forest that is not quick.


@dataclass(frozen=True)
class Aggregate:
    """The aggregate relaxation and its surrogate multipliers."""

    price_shifts: tuple[float, ...] = (-0.12, -0.06, -0.03, -0.01, 0.01, 0.03, 0.06, 0.12)  # Of the typical price.
    plans_per_region: int = 30  # Kept in the master. More slow every trial.
    region_units: float = 20.0  # A whole region's plan, in solver units.
    added_gain_share: float = 0.1  # Of the best region's gain, for another to get a new plan in the same round.
    least_gain: float = 1e-5  # Solver units. Below it, a new plan is rounding.
    tightest_gap: float = 1e-7  # Relative. Regional plans close the last of it very slowly.
    slack_bound: float = 1.05  # Times what a column can reach: never binds, but the dual simplex needs a bound.
    glances: tuple[int, ...] = (25, 30, 45)  # Pivots between looks at whether a trial has already lost.
    multiplier_sets: int = 5  # The latest are kept. Each adds a row for each rule.
    temperature: float = 5e-4  # At which the interior-point method's duals serve as multipliers.
    hurried_temperature: float = 1.5e-3  # The same for a forest that is not quick to solve.
    multiplier_gap: float = 2e-4  # Relative, where the simplex method finds them.
    alike_intake: float = 0.06  # Relative difference in capacity that needs no new multipliers.


@dataclass(frozen=True)
class Search:
    """Iterated local search. Its schedule is in shares of its work, counted from its start."""

    work: float = 1.8  # For a network of ordinary size. Longer searches gain under 0.1% on most forests.
    work_growth: float = 0.7  # As a power of the number of links: moves multiply, but fewer of them look hopeful.
    most_work: float = 15.0
    forest_work: float = 6.0  # For each kind of step that solves the forest: multipliers, polishing, alternatives.
    fixed_harvest_share: float = 0.6  # Of the work, since trials without a forest are quicker.
    what_if_share: float = 0.3  # Of the work, when it starts from a layout that was the best at other prices.
    stages_factor: float = 1.5  # Times the work. With the one-stage solve before it, that is under three solves.
    hedge_factor: float = 3.0  # Times the work, since each layout is valued in every scenario.
    second_search_factor: float = 2.0  # Times the work, with whole sizes, since its trials may have every period.
    misleading: float = 0.1  # Of the objective's scale. Pooling usually overstates the leader by a fifth of this.
    work_per_second: float = 0.3  # Of the time limit. Under a short one, a whole small search beats half a large one.
    time_share: float = 0.8  # Of the time left. The rest is for the plan and its bound.
    few_mills: float = 8  # A leader with more has more moves, and gets more work in proportion.
    most_breadth: float = 1.5  # The limit of that.
    first_descent: float = 0.1  # Short, since the first plan waits for it.
    last_start: float = 0.6  # No further start is taken after this.
    starts_end: float = 0.7  # A start may use a third of what is left until then.
    wide_descent: float = 0.1  # The least that the wide search from the leader gets.
    last_perturbation: float = 0.9
    corrected_descent: float = 0.08  # After new multipliers.
    hopeless: float = 0.5  # Of the objective's scale: a start that far behind the leader is passed over.
    most_corrections: int = 3  # New multipliers in a row, which could otherwise chase the leader round.
    kept_optima: int = 8  # Valued again under new multipliers, and drawn from for perturbation.
    squared_slots_per_perturbation: float = 40  # Few slots have few layouts, so random ones soon repeat.
    narrow: int = 6  # Moves of each kind in one pass. Shadow prices put the good ones first.
    wide: int = 40
    least_gain: float = 2e-5  # Of the objective's scale: well under the trials' tolerance, but not noise.
    large_change: float = 0.015  # Of the same. A move that loses it is not tried again until one gains it.
    gains_per_pass: int = 3  # After these, the shadow prices are out of date.
    mends_tried: int = 12  # Moves compared for each step towards keeping the rules on mills.
    trial_gap: float = 2e-4  # Relative, for a trial on the relaxation.
    worth_pricing: float = 0.006  # Relative. A layout this near the cutoff may pass it once the harvest adapts.
    reach: int = 2  # Options to either side between which a capacity slides.
    most_slides: int = 4
    covered: float = 0.99  # Share of a level that an option must hold, so that rounding adds no size.
    supply_growth: float = 1.5  # How much more a source is taken to give when a mill beside it would pay well.
    rounding_gap: float = 2e-3  # Relative, for the LP with capacity at a flat price.
    rounding_share: float = 0.95  # Of a mill type's level, which the mills that stay open must hold.
    looking_around: tuple[float, float] = (0.3, 1.0)  # Work and forest work, for alternatives to a proven plan.


@dataclass(frozen=True)
class Polish:
    """Whole sizes, and the search on the exact model."""

    sizing_share: float = 1 / 8  # Of the search's work, for the leader's whole sizes.
    rival_sizing_share: float = 1 / 24  # And for each alternative's, whose sites stay.
    alternatives: int = 3  # As many as a reader will compare.
    alternatives_work: float = 6.0  # Times the forest work. They are rough, and have other cores to run on.
    work: float = 2.0  # Times the search's.
    exact_share: float = 0.3  # Of the forest work: the most that one exact LP may take, for polishing to be exact.
    patience: float = 0.33  # Share of that without a gain, after which it ends.
    warm_share: float = 0.15  # Share of it that one layout of a slow forest may take.
    contending: float = 0.002  # Of the objective's scale: how far behind an alternative is still polished.
    trial_gap: float = 1e-4  # Relative, for a trial on the exact model.
    doubt: float = 0.011  # Of the objective's scale: how far the relaxation's error may change with the sizes.
    doubt_at_same_sizes: float = 0.001  # And with the sites alone.
    most_error: float = 0.2  # Of the same. A larger error comes from a breach, and says nothing of other layouts.
    most_failures: int = 2  # Slow starts from the last solution in a row, after which trials start afresh.
    most_mendings: int = 4  # Mills added or enlarged for the peaks of a fixed harvest.
    grace_seconds: float = 2.0  # Past the time limit, to work a layout that is already found into a plan.


@dataclass(frozen=True)
class Proof:
    """Branch and bound, and the whole MIP."""

    whole_seconds: float = 15.0  # What the whole MIP gets for a small problem before the fast method takes over.
    whole_share: float = 0.5  # Of the time left, if that is less.
    cbc_grace_seconds: float = 1.0  # For CBC to hand in its plan before it is ended.
    work_beside: float = 2.2  # On another core. It then ends about when the search does.
    brief_work: float = 0.6  # Where there is no other core, or the harvest is fixed and the search is soon over.
    short_work: float = 3.0  # Times the search's, where the proof is likely to finish.
    wide_gap: float = 0.005  # Relative. While a short proof's gap is wider, it may still find a much better plan.
    wide_gap_work: float = 7.0  # Times the search's: how long it then goes on, if exact LPs are quick.
    what_if_share: float = 0.5  # Of both, after a what-if's search, since someone is waiting.
    strongly_branched: int = 12  # Candidates tried at a node. They cost an LP each, and shrink the tree more.
    least_loss: float = 0.01  # Of the node's gap. Counting smaller losses as this favours closing one side.
    gap_to_tolerance: float = 20.0  # A node's LP is solved this many times more closely than it is to the cutoff.
    node_tolerances: tuple[float, float] = (1e-5, 1e-2)  # Limits on that.
    cuts_per_round: int = 6  # More slow each node by more than they save nodes.
    least_excess: float = 0.15  # A cut is added when it is missed by this share, and by this many solver units.
    most_caps: int = 4  # On the pooled periods' weights. Each costs a pricing for each log type.
    size_steps: tuple[int, ...] = (0, 1, 2, -1)  # From the best layout, for multipliers where branching will look.
    nodes_per_core: int = 100  # Before the tree is shared out, so that the shares are about equally hard.


@dataclass(frozen=True)
class TimeShares:
    """How a time limit is shared out, each as a share of what is left."""

    separate: float = 0.4  # When both approaches are asked for. The separate one is the quicker.
    one_stage: float = 0.4  # With stages, for the plan that builds all at once, from which their search starts.
    checking_a_mend: float = 0.5  # For the solve that tries a figure, so that other rules get theirs too.
    own_best: float = 0.5  # Of a hedge, for each scenario's own best mills.
    common_layout: float = 0.85  # Then for the one layout. The rest is for valuing it.
    valuing_seconds: float = 10.0  # The least for each plan of the regret table, even past the limit.


def _group(name: str, values: type[Group]) -> Group:
    """One group of values, with the changes that FDSS_TUNING asks for."""
    words = (word.partition("=") for word in os.environ.get("FDSS_TUNING", "").split())
    given = {key.removeprefix(f"{name}."): text for key, _, text in words if key.startswith(f"{name}.")}
    return values(**{key: int(text) if text.isdigit() else float(text) for key, text in given.items()})


TOLERANCE = Tolerances()
WORK = WorkRates()
SIZES = _group("sizes", Sizes)
INTERIOR = _group("interior", InteriorPoint)
RESUMING = _group("resuming", Resuming)
SAMPLING = _group("sampling", Sampling)
COLUMNS = _group("columns", ColumnGeneration)
AGGREGATE = _group("aggregate", Aggregate)
SEARCH = _group("search", Search)
POLISH = _group("polish", Polish)
PROOF = _group("proof", Proof)
TIME_SHARE = TimeShares()
