"""The process that runs the solvers: a pickled task in, one line of JSON out for each finding."""

import json
import os
import pickle
import sys
import threading

from dmrp_mpi.optimum.methods.mip.branch_and_cut import BranchAndCut, Report, whole_bound
from dmrp_mpi.optimum.methods.mip.formulation import Formulation
from dmrp_mpi.optimum.methods.mip.method import Task
from dmrp_mpi.optimum.methods.mip.relaxation import relaxation


def work(task: Task, report: Report) -> None:
    formulation = Formulation(task.matrix)
    bound = task.bound
    relaxed = relaxation(formulation, task.seconds / 2)
    if relaxed is not None:
        report("relaxation", relaxed)
        bound = max(bound, whole_bound(relaxed))
        report("bound", bound)
    if bound < task.moves:
        status = BranchAndCut(formulation, task.moves, report).run()
        if status not in ("optimal", "infeasible"):
            report("stopped", status)


def _exit_with_parent() -> None:
    os.read(sys.stdin.fileno(), 1)
    os._exit(1)


def main() -> None:
    findings = os.fdopen(os.dup(1), "w")
    os.dup2(2, 1)  # Whatever a solver prints must not pass for a finding.
    task = pickle.load(sys.stdin.buffer)
    threading.Thread(target=_exit_with_parent, daemon=True).start()
    work(task, lambda *finding: print(json.dumps(finding), file=findings, flush=True))


if __name__ == "__main__":
    main()
