"""The open shop with conflicts, minimising the makespan (Tellache and Kerbache, 2023)."""

from milpshop.family import Entry, Family
from milpshop.problems.open_shop.checker import check
from milpshop.problems.open_shop.instance import OpenShop
from milpshop.problems.shops import catalogue, list_scheduling

_FORMULATIONS = (
    Entry("P1", ("dichotomous",), "two big-M rows for each pair", f"{__name__}.formulations.p1:P1"),
    Entry(
        "P2",
        ("surplus",),
        "an equality and a bounded surplus for each pair",
        f"{__name__}.formulations.p2:P2",
    ),
    Entry("P3", ("symmetric",), "a binary for each direction of each pair", f"{__name__}.formulations.p3:P3"),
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
    instance_type=OpenShop,
    title="Open shop with conflicts",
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
