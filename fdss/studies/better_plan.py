"""Which of two answers to one question is the better. Nothing else in the studies or the window decides that."""

from dataclasses import replace

from fdss.results.plan import Plan, Status

_SAME_NPV = 1e-6  # NPVs this close, relatively, count as equally good.


def beats(npv: float, rival: float) -> bool:
    """Whether an NPV is higher than another by more than rounding. Minus infinity stands for no plan."""
    return npv - _SAME_NPV * abs(npv) > rival


def best_of(held: Plan | None, new: Plan, finished: bool) -> Plan:
    """The better plan, with the better of the two proofs. A search that ends empty-handed replaces no plan.

    A re-priced plan that breaks a rule is no rival.
    Only a finished plan wins a tie, as one that is streamed has no marginal values yet.
    """
    if held is None or held.fingerprint != new.fingerprint or held.broken_rules:
        return new
    if held.found and not new.found and new.status != "infeasible":
        return held
    if held.npv is None or new.npv is None:
        return new
    is_better = not beats(held.npv, new.npv) if finished else beats(new.npv, held.npv)
    return _with_proof_of(new, held) if is_better else _with_proof_of(held, new)


def _with_proof_of(best: Plan, other: Plan) -> Plan:
    """The best plan, with the other's bound if that says more. One over all layouts says more than one over a few."""
    assert best.npv is not None and other.npv is not None
    if other.bound is None or (other.mills_held and set(other.layout) != set(best.layout)):
        return best
    is_proven = other.status == "optimal" and not beats(best.npv, other.npv)
    if best.bound is not None:
        if other.mills_held and not best.mills_held:
            return best
        is_no_worse = best.status == "optimal" or (best.bound <= other.bound and not is_proven)
        if other.mills_held == best.mills_held and is_no_worse:
            return best
    status: Status = "optimal" if is_proven else "feasible"
    return replace(best, bound=max(other.bound, best.npv), status=status, mills_held=other.mills_held)
