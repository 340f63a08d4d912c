"""The job shop with conflicts, minimising the makespan."""

from milpshop.family import Entry, Family
from milpshop.problems.job_shop.checker import check
from milpshop.problems.job_shop.instance import JobShop
from milpshop.problems.shops import catalogue, list_scheduling

_FORMULATIONS = (
    Entry("JSC", ("big-m",), "two big-M rows for each pair", f"{__name__}.formulations.jsc:JSC"),
)

_HEURISTICS = (
    Entry(
        "priority-rules",
        (),
        "the best over the paper's rules",
        "milpshop.problems.shops.priority_rules:best_of_rules",
    ),
)

FAMILY = Family(
    instance_type=JobShop,
    title="Job shop with conflicts",
    minimises="makespan",
    check=check,
    objective=list_scheduling.makespan,
    first_schedule=list_scheduling.first_schedule,
    retime=list_scheduling.retime,
    formulations=_FORMULATIONS + catalogue.STRENGTHENED_FORMULATIONS,
    heuristics=_HEURISTICS + catalogue.OWN_HEURISTICS,
    bounds=catalogue.OWN_BOUNDS,
    default_warm_start="priority-rules",
    default_solve=catalogue.DEFAULT_SOLVE,
    generator=f"{__name__}.generator:generate",
    tiny_instance=f"{__name__}.generator:tiny_instance",
    brute_force=catalogue.BRUTE_FORCE,
)
