"""What the proof in the background has reached, and its switch."""

import math
from dataclasses import replace
from weakref import WeakKeyDictionary

from PySide6.QtCore import QObject, Signal

from fdss.results.plan import Plan


class Proofs(QObject):
    """Tighter bounds are kept beside the plans, so that the views that show a plan are not built again for each."""

    changed = Signal()  # `is_on`, or a bound.
    improved = Signal(object)  # A better plan that the proof came upon; it is shown already.

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.is_on = False
        self._bounds: WeakKeyDictionary[Plan, float] = WeakKeyDictionary()

    def toggle(self) -> None:
        self.is_on = not self.is_on
        self.changed.emit()

    def tighten(self, plan: Plan, bound: float) -> None:
        if bound < self._bounds.get(plan, math.inf if plan.bound is None or plan.mills_held else plan.bound):
            self._bounds[plan] = bound
            self.changed.emit()

    def proven(self, plan: Plan) -> Plan:
        """The plan with the tightest bound that is known by now; the plan itself if none is tighter."""
        if plan not in self._bounds:
            return plan
        status = "feasible" if plan.mills_held else plan.status  # It was proven best for its own mills alone.
        return replace(plan, bound=self._bounds[plan], status=status, mills_held=False)


def awaits_proof(plan: Plan) -> bool:
    """Whether it has an NPV, and is not yet proven the best over all layouts."""
    return plan.npv is not None and (plan.status != "optimal" or plan.mills_held)
