"""Two agents on one machine, each with its total completion time (Perez-Gonzalez and Framinan, 2015)."""

from milpshop.family import Family
from milpshop.problems.two_agent import basics, checker
from milpshop.problems.two_agent.instance import TwoAgent

FAMILY = Family(
    instance_type=TwoAgent,
    title="Two agents on one machine",
    minimises="agent A's total completion time",
    check=checker.check,
    objective=checker.total_a,
    first_schedule=basics.first_schedule,
    retime=basics.retime,
    infeasibility=basics.infeasibility,
    measures=basics.measures,
    formulations=(),
    heuristics=(),
    bounds=(),
    default_warm_start="ratio-greedy",
    default_solve=f"{__name__}.default_solve:solve",
    generator=f"{__name__}.generator:generate",
    tiny_instance=f"{__name__}.generator:tiny_instance",
    brute_force=f"{__name__}.brute_force:solve",
)
