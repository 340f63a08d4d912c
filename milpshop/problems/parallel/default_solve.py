"""The default solve: beams and annealing in one lane, the relaxation and the states in another."""

from milpshop.problems.parallel.bounds import no_conflicts
from milpshop.problems.parallel.instance import ParallelMachines
from milpshop.problems.parallel.jobs import Jobs
from milpshop.problems.parallel.list_scheduling import first_schedule
from milpshop.problems.parallel.special_cases import solve_special_case
from milpshop.running.context import Context
from milpshop.running.lanes import side_by_side


def solve(instance: ParallelMachines, context: Context) -> None:
    jobs = Jobs.of(instance)
    context.prove(no_conflicts(instance, context).value, "LB1")
    if (solved := solve_special_case(jobs)) is not None:
        context.offer(jobs.schedule(solved.starts), solved.case)
        context.prove(int((solved.starts + jobs.duration).sum()), solved.case)
        return
    context.offer(first_schedule(instance), "first-schedule")
    if context.stopped():
        return

    from milpshop.problems.parallel.proofs import prove
    from milpshop.problems.parallel.search import Search

    search = Search(jobs, context.seed)
    side_by_side(context, search=search.run, prove=lambda part: prove(jobs, part))
