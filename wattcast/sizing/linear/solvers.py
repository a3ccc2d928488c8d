"""Solving a linear programme: HiGHS finds the answer, and on a long one PIQP shows it where.

A plant's sizes tie every step to every other, so the simplex method's work grows much faster than
the steps. An interior-point method's does not, but it ends near the optimum and not on it. Its
answer says which bounds hold there. With those fixed, HiGHS has little left to do.
"""

from dataclasses import dataclass, replace
from typing import Self

import highspy
import numpy as np
import piqp
from scipy import sparse

from wattcast.arrays import Floats
from wattcast.errors import InputError

# With fewer rows than this, HiGHS alone is as quick.
_LONG = 3000
_ACCURACY = 1e-9
# A bound holds where its multiplier is this many times its distance. The second try is surer.
_CERTAINTIES = (1e2, 1e6)
# How far above PIQP's bound on the cost an answer may lie, and still be the optimum.
_MAX_GAP = 1e-7
# Of HiGHS's rules for choosing a pivot, the one that costs nothing to set up for a given basis.
_DEVEX = 1

_Status = highspy.HighsModelStatus
_NO_OPTIMUM = _Status.kInfeasible, _Status.kUnbounded, _Status.kUnboundedOrInfeasible


class SolverFailed(InputError):
    code = "solver_failed"

    @classmethod
    def because(cls, cause: str) -> Self:
        return cls(
            f"The solver failed for numerical reasons ({cause}); the request itself may have an "
            "answer. Check for prices, limits or readings that are far out of scale with the rest."
        )


@dataclass(frozen=True)
class StandardForm:
    """The least `cost @ x` with `lower <= x <= upper` and `least <= matrix @ x <= most`."""

    cost: Floats
    lower: Floats
    upper: Floats
    matrix: sparse.csc_array
    least: Floats
    most: Floats

    def without_fixed(self) -> Self:
        """Over the variables whose bounds differ."""
        free = self.lower < self.upper
        fixed = self.matrix @ np.where(free, 0, self.lower)
        parts = self.cost[free], self.lower[free], self.upper[free], self.matrix[:, free]
        return type(self)(*parts, self.least - fixed, self.most - fixed)

    def with_fixed(self, values: Floats) -> Floats:
        """All the variables, from those of `without_fixed`."""
        whole = self.lower.copy()
        whole[self.lower < self.upper] = values
        return whole


def optimum(form: StandardForm, is_whole: Floats, time_limit_seconds: float) -> Floats | None:
    is_mixed = bool(is_whole.any())
    if len(form.least) >= _LONG and not is_mixed:
        found = _from_the_interior(form.without_fixed())
        if found is not None:
            return form.with_fixed(found)
    status, found = _by_highs(form, is_whole, time_limit_seconds)
    if found is None and not is_mixed and status not in _NO_OPTIMUM:
        raise SolverFailed.because(f"HiGHS ended with the status {status.name.removeprefix('k')}")
    return found


def _by_highs(
    form: StandardForm,
    is_whole: Floats | None = None,
    seconds: float = np.inf,
    is_a_face: bool = False,
) -> tuple[_Status, Floats | None]:
    """On a face of the feasible region, the variables that are left all start in the basis."""
    solver, matrix = highspy.Highs(), form.matrix
    solver.silent()
    solver.setOptionValue("threads", 1)
    solver.setOptionValue("time_limit", float(seconds))
    whole = np.zeros(len(form.cost), np.int32) if is_whole is None else is_whole.astype(np.int32)
    passed = solver.passModel(
        *(len(form.cost), len(form.least), matrix.nnz),
        *(int(highspy.MatrixFormat.kColwise), int(highspy.ObjSense.kMinimize), 0.0),
        *(form.cost, form.lower, form.upper, form.least, form.most),
        *(matrix.indptr.astype(np.int32), matrix.indices.astype(np.int32), matrix.data, whole),
    )
    if passed == highspy.HighsStatus.kError:
        return _Status.kModelError, None
    if is_a_face:
        basis, inside = highspy.HighsBasis(), highspy.HighsBasisStatus.kBasic
        basis.col_status = [inside] * len(form.cost)
        is_slack = form.least < form.most
        basis.row_status = [
            inside if each else highspy.HighsBasisStatus.kLower for each in is_slack
        ]
        basis.alien = basis.valid = True  # it has too many variables, and HiGHS drops some
        solver.setBasis(basis)
        solver.setOptionValue("simplex_dual_edge_weight_strategy", _DEVEX)
    solver.run()
    status = solver.getModelStatus()
    is_feasible = solver.getInfo().primal_solution_status == highspy.kSolutionStatusFeasible
    if status == _Status.kOptimal or (status == _Status.kTimeLimit and is_feasible):
        return status, np.array(solver.getSolution().col_value)
    return status, None


def _from_the_interior(form: StandardForm) -> Floats | None:
    """None if anything is in doubt; HiGHS then solves the whole, and says what is wrong."""
    rows, is_equal, count = form.matrix.tocsr(), form.least == form.most, len(form.cost)
    is_ranged = ~is_equal & (np.isfinite(form.least) | np.isfinite(form.most))
    solver = piqp.SparseSolver()
    settings = solver.settings
    settings.eps_abs = settings.eps_rel = _ACCURACY
    settings.eps_duality_gap_abs = settings.eps_duality_gap_rel = _ACCURACY
    solver.setup(
        *(sparse.csc_matrix((count, count)), form.cost),
        *(sparse.csc_matrix(rows[is_equal]), form.least[is_equal]),
        *(sparse.csc_matrix(rows[is_ranged]), form.least[is_ranged], form.most[is_ranged]),
        *(form.lower, form.upper),
    )
    if solver.solve() != piqp.PIQP_SOLVED:
        return None
    near = solver.result
    at_least, at_most = np.zeros((2, len(form.least)))
    at_least[is_ranged], at_most[is_ranged] = near.z_l, near.z_u
    for certainty in _CERTAINTIES:
        lower, upper = _held(near.x, (form.lower, form.upper), (near.z_bl, near.z_bu), certainty)
        least, most = _held(rows @ near.x, (form.least, form.most), (at_least, at_most), certainty)
        face = replace(form, lower=lower, upper=upper, least=least, most=most)
        if (rest := _by_highs(face.without_fixed(), is_a_face=True)[1]) is not None:
            found = face.with_fixed(rest)
            if form.cost @ found - near.info.dual_obj <= _MAX_GAP * (np.abs(form.cost) @ found):
                return found
    return None


def _held(
    values: Floats,
    bounds: tuple[Floats, Floats],
    multipliers: tuple[Floats, Floats],
    certainty: float,
) -> tuple[Floats, Floats]:
    """The bounds, closed on whichever of them holds."""
    lower, upper = bounds
    at_lower, at_upper = (
        multiplier > certainty * np.abs(values - bound)
        for multiplier, bound in zip(multipliers, bounds, strict=True)
    )
    return np.where(at_upper & ~at_lower, upper, lower), np.where(at_lower, lower, upper)
