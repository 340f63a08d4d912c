"""Resource levelling with variable job durations (Tarasov, Haït and Battaïa, 2019)."""

from milpshop.family import Family
from milpshop.problems.resource_levelling import earliest, overload
from milpshop.problems.resource_levelling.checker import check
from milpshop.problems.resource_levelling.instance import ResourceLevelling

FAMILY = Family(
    instance_type=ResourceLevelling,
    title="Resource levelling with variable durations",
    minimises="overload cost",
    check=check,
    objective=overload.cost,
    first_schedule=earliest.first_schedule,
    infeasibility=earliest.infeasibility,
    measures=overload.measures,
    objective_step=lambda instance: 0,
    round_up=lambda instance, value: value,
    formulations=(),
    heuristics=(),
    bounds=(),
    default_warm_start="cheapest-insertion",
    default_solve=f"{__name__}.default_solve:solve",
    generator=f"{__name__}.generator:generate",
    tiny_instance=f"{__name__}.generator:tiny_instance",
    brute_force=None,
)
