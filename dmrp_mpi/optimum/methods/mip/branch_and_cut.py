"""Solving the formulation with SCIP, which asks for constraints (9) as it needs them."""

import math
from collections.abc import Callable
from itertools import islice, pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray
from pyscipopt import Conshdlr, Model, quicksum
from pyscipopt.scip import PY_SCIP_EVENTTYPE as SCIP_EVENTTYPE
from pyscipopt.scip import PY_SCIP_PARAMSETTING as SCIP_PARAMSETTING
from pyscipopt.scip import PY_SCIP_RESULT as SCIP_RESULT

from dmrp_mpi.optimum.methods.mip.cuts import Cut, Separator
from dmrp_mpi.optimum.methods.mip.formulation import Formulation

# Called with "bound" and a number of moves, or "route" and a walk.
Report = Callable[[str, Any], None]

_CUTS_PER_ROUND = 60
_SETTINGS = {
    "limits/memory": 2048,
    "misc/catchctrlc": False,
    # These would be unsound: they reason from the constraints that SCIP holds, which lack (9).
    "misc/allowstrongdualreds": False,
    "misc/allowweakdualreds": False,
    "misc/usesymmetry": 0,
}


def whole_bound(value: float) -> int:
    """Round up, allowing for the solver's tolerances."""
    return math.ceil(value - 1e-6 * max(100, value))


class BranchAndCut:
    """Looks for a route of fewer than `known_moves`, or proves that there is none."""

    def __init__(self, formulation: Formulation, known_moves: int, report: Report) -> None:
        self._formulation = formulation
        self._known_moves = known_moves
        self._report = report
        self._bound = 0
        self._separator = Separator(formulation.matrix)
        self._arcs = len(formulation.tails)
        self._model = model = Model()
        model.hideOutput()
        model.setHeuristics(SCIP_PARAMSETTING.OFF)
        model.setPresolve(SCIP_PARAMSETTING.FAST)
        model.setSeparating(SCIP_PARAMSETTING.FAST)
        model.setParams(_SETTINGS)
        needless = np.flatnonzero(~formulation.useful_arcs(known_moves - 1))
        self._variables = {
            column: model.addVar(  # (10) and (11)
                vtype="B", obj=formulation.costs[column], lb=formulation.lowest[column]
            )
            for column in np.delete(np.arange(len(formulation.costs)), needless).tolist()
        }
        self._add_rows()
        for ring in formulation.rings():
            self._add_cut(Cut(ring, None))
        model.setObjlimit(known_moves - 0.5)

    def run(self) -> str:
        """Solve, and return SCIP's reason for stopping."""
        model = self._model
        # With the lowest priority, it is asked only about whole points that meet all other rows.
        last = -10_000_000
        model.includeConshdlr(
            _Connectivity(self),
            "connectivity",
            "constraints (9)",
            enfopriority=last,
            chckpriority=last,
            sepafreq=1,
            needscons=False,
        )
        model.attachEventHandlerCallback(
            lambda *_: self._report_route(), [SCIP_EVENTTYPE.BESTSOLFOUND]
        )
        model.optimizeNogil()
        self._report_bound()
        return str(model.getStatus())

    def is_connected(self, solution: Any = None) -> bool:
        return self._separator.is_connected(self._point(solution)[0])

    def separate(self) -> bool:
        """Add cuts that the current point violates, and say whether there were any."""
        self._report_bound()
        cuts = list(islice(self._separator.violated(*self._point(None)), _CUTS_PER_ROUND))
        for cut in cuts:
            self._add_cut(cut)
        return bool(cuts)

    def _add_rows(self) -> None:
        formulation = self._formulation
        columns = list(self._variables)
        variables = list(self._variables.values())
        rows = formulation.rows[:, columns]
        for row, (start, end) in enumerate(pairwise(rows.indptr)):
            terms = zip(rows.data[start:end].tolist(), rows.indices[start:end], strict=True)
            total = quicksum(factor * variables[index] for factor, index in terms)
            lowest, highest = formulation.row_lowest[row], formulation.row_highest[row]
            self._model.addCons(float(lowest) <= (total <= float(highest)))

    def _add_cut(self, cut: Cut) -> None:
        variables = self._variables
        entering = quicksum(variables[arc] for arc in cut.arcs.tolist() if arc in variables)
        least = 1 if cut.node is None else variables[self._arcs + cut.node]
        self._model.addCons(entering >= least, removable=True)

    def _point(self, solution: Any) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        values = np.zeros(len(self._formulation.costs))
        values[list(self._variables)] = [
            self._model.getSolVal(solution, variable) for variable in self._variables.values()
        ]
        return values[: self._arcs], values[self._arcs :]

    def _report_route(self) -> None:
        self._report("route", self._formulation.walk(self._point(self._model.getBestSol())[0]))

    def _report_bound(self) -> None:
        # SCIP bounds only the routes that would beat the known one.
        bound = whole_bound(min(self._model.getDualbound(), self._known_moves))
        if bound > self._bound:
            self._bound = bound
            self._report("bound", bound)


class _Connectivity(Conshdlr):
    """Constraints (9), in the form in which SCIP asks about them."""

    def __init__(self, search: BranchAndCut) -> None:
        self._search = search

    def conscheck(self, constraints: Any, solution: Any, *_: Any) -> dict[str, Any]:
        connected = self._search.is_connected(solution)
        return {"result": SCIP_RESULT.FEASIBLE if connected else SCIP_RESULT.INFEASIBLE}

    def consenfolp(self, *_: Any) -> dict[str, Any]:
        return {
            "result": SCIP_RESULT.CONSADDED if self._search.separate() else SCIP_RESULT.FEASIBLE
        }

    def consenfops(self, *_: Any) -> dict[str, Any]:
        return self.consenfolp()

    def conssepalp(self, *_: Any) -> dict[str, Any]:
        added = self._search.separate()
        return {"result": SCIP_RESULT.CONSADDED if added else SCIP_RESULT.DIDNOTFIND}

    def conslock(self, *_: Any) -> None:
        """Locks only hold back dual reductions, and those are off."""
