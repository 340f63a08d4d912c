"""Uniform parallel machines with downtime, minimising the makespan (Kaabi, 2019)."""

from milpshop.family import Family
from milpshop.problems.uniform import list_scheduling
from milpshop.problems.uniform.checker import check
from milpshop.problems.uniform.instance import UniformMachines

FAMILY = Family(
    instance_type=UniformMachines,
    title="Uniform machines with downtime",
    minimises="makespan",
    check=check,
    objective=list_scheduling.makespan,
    first_schedule=list_scheduling.first_schedule,
    retime=list_scheduling.retime,
    objective_step=lambda instance: instance.calendar.step,
    round_up=lambda instance, value: instance.calendar.round_up(value),
    formulations=(),
    heuristics=(),
    bounds=(),
    default_warm_start="MA",
    default_solve=f"{__name__}.default_solve:solve",
    generator=f"{__name__}.generator:generate",
    tiny_instance=f"{__name__}.generator:tiny_instance",
    brute_force=f"{__name__}.brute_force:optimal_schedule",
)
