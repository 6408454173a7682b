"""A second opinion on every plan. It reads the project's tables itself and shares no code with the solver.

The decisions (prescriptions, mills and flows) are taken from the plan; all else is recomputed and compared.
"""

from collections.abc import Callable

import numpy as np

from fdss.project.project import Project
from fdss.results.audit.findings import Faults, UnreadableError
from fdss.results.audit.forest_rules import ForestRules, check_ending_stock, check_flow_rules
from fdss.results.audit.harvest import AuditedHarvest, follow_prescriptions, stated_harvest, wood_scales
from fdss.results.audit.layout import check_layout
from fdss.results.audit.money import check_money
from fdss.results.audit.money_rules import check_money_rules
from fdss.results.audit.network import AuditedNetwork, follow_flows
from fdss.results.plan import Plan


def audit(project: Project, plan: Plan) -> list[str]:
    """What is wrong with the plan; empty if it passes. The project has the plan's scenario applied already."""
    return _faults(_check, project, plan)


def audit_repriced(project: Project, plan: Plan) -> list[str]:
    """As `audit`, for a plan that passed it under other prices, costs or discounting, and has the same cuts.

    All its money is recomputed, but its stands are not grown again, so this is quick enough to follow a slider. It may
    break a rule on money, if it says so.
    """
    return _faults(_check_repriced, project, plan)


def _faults(check: Callable[[Project, Plan, Faults], None], project: Project, plan: Plan) -> list[str]:
    findings = Faults()
    if not plan.found:
        return []
    try:
        with np.errstate(all="ignore"):
            check(project, plan, findings)
    except UnreadableError as error:
        findings.add(str(error))
    return findings.messages


def _check(project: Project, plan: Plan, findings: Faults) -> None:
    rules = ForestRules(project)
    harvest = follow_prescriptions(project, plan, rules.measure, findings)
    rules.check(wood_scales(project, plan, harvest), findings)
    check_ending_stock(project, harvest, findings)
    shortfall = check_flow_rules(project, plan, harvest, findings)
    if plan.approach == "forest":
        if plan.npv is not None or plan.mills:
            findings.add("A plan of the forest approach has neither mills nor an NPV.")
        return
    network = _check_mills_and_money(project, plan, harvest, shortfall, findings)
    check_money_rules(project, plan, network, findings, must_hold=True)


def _check_repriced(project: Project, plan: Plan, findings: Faults) -> None:
    harvest = stated_harvest(project, plan, findings)
    shortfall = check_flow_rules(project, plan, harvest, findings)
    network = _check_mills_and_money(project, plan, harvest, shortfall, findings)
    check_money_rules(project, plan, network, findings, must_hold=False)


def _check_mills_and_money(
    project: Project, plan: Plan, harvest: AuditedHarvest, shortfall: float, findings: Faults
) -> AuditedNetwork:
    network = follow_flows(project, plan, harvest, check_layout(project, plan, findings), findings)
    check_money(project, plan, harvest, network, shortfall, findings)
    return network
