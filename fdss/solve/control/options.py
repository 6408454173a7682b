"""What a solve is asked to do, and what it reports on the way."""

from dataclasses import dataclass
from typing import Literal, get_args

from fdss.project.scenarios import Change
from fdss.project.schema import BASE_SCENARIO
from fdss.results.hedge import HedgeObjective
from fdss.results.plan import Mills, Plan

AskedApproach = Literal["integrated", "separate", "both", "forest"]  # "both" gives two plans.
Method = Literal["auto", "fast", "whole"]
Backend = Literal["scip", "cbc"]

APPROACHES: tuple[AskedApproach, ...] = get_args(AskedApproach)
METHODS: tuple[Method, ...] = get_args(Method)
BACKENDS: tuple[Backend, ...] = get_args(Backend)
OBJECTIVES: tuple[HedgeObjective, ...] = get_args(HedgeObjective)
DEFAULT_TIME_LIMIT = 120.0


@dataclass(frozen=True)
class SolveOptions:
    """The question that a solve answers, and its limits."""

    approach: AskedApproach = "integrated"
    scenario: str = BASE_SCENARIO
    changes: tuple[Change, ...] = ()  # What-if changes on top of the scenario.
    mills: Mills | None = None  # Hold this layout fixed.
    start: Mills | None = None  # Search briefly from this layout, as after a price change.
    to_prove: Mills | None = None  # Do not search, but spend the time on the proof for this layout.
    time_limit: float = DEFAULT_TIME_LIMIT  # Seconds, for the whole call.
    method: Method = "auto"
    backend: Backend = "scip"  # For the whole MIP.
    keep_proving: bool = False  # Spend the rest of the time limit on tightening the bound.
    effort: float = 1.0  # Multiplies the work that the search may do.
    is_rough: bool = False  # With `mills`: a plan within about 0.1% will do, and why there is none is not asked.


@dataclass(frozen=True)
class Progress:
    """What a solve is doing."""

    message: str
    plan: Plan | None = None  # A better plan, or the same one with a tighter bound; audited like a final one.
