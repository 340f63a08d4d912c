"""A formulation of your own, in plain Pyomo: solve with it, audit it and compare it.

python own_formulation.py
milpshop solve FILE --formulation own_formulation.py:StartTimes
milpshop audit own_formulation.py:StartTimes
milpshop compare FILES --formulations P1,own_formulation.py:StartTimes
"""

from itertools import combinations

import pyomo.environ as pyo

import milpshop as ms


class StartTimes(ms.Formulation):
    """An open shop by start times, with the load of every job and machine as a bound on the makespan."""

    problem = "open_shop"

    def build(self):
        durations = self.instance.durations
        self.p = {(j, i): time for j, row in enumerate(durations) for i, time in enumerate(row)}
        self.pairs = [(a, b) for a, b in combinations(self.p, 2) if self.exclusive(a, b)]
        big_m = self.horizon or sum(self.p.values())
        longest_load = max(sum(line) for line in (*durations, *zip(*durations, strict=True)))

        model = pyo.ConcreteModel()
        model.start = pyo.Var(list(self.p), bounds=(0, big_m))
        model.first = pyo.Var([a + b for a, b in self.pairs], domain=pyo.Binary)
        model.makespan = pyo.Var(bounds=(longest_load, None))
        model.objective = pyo.Objective(expr=model.makespan)
        model.ends_in_time = pyo.ConstraintList()
        for a, time in self.p.items():
            model.ends_in_time.add(model.start[a] + time <= model.makespan)
        model.apart = pyo.ConstraintList()
        for a, b in self.pairs:
            model.apart.add(model.start[a] + self.p[a] <= model.start[b] + big_m * (1 - model.first[a + b]))
            model.apart.add(model.start[b] + self.p[b] <= model.start[a] + big_m * model.first[a + b])
        return model

    def exclusive(self, a, b):
        """Whether two operations, each a (job, machine), may not overlap."""
        related = a[0] == b[0] or a[1] == b[1] or (a[0], b[0]) in self.instance.conflicts
        return related and self.p[a] > 0 and self.p[b] > 0

    def extract(self, model):
        starts = {a: model.start[a].value for a in self.p}
        return ms.Schedule((j, i, i, start, start + self.p[j, i]) for (j, i), start in starts.items())

    def assign(self, model, schedule):
        start = {(task.job, task.machine): task.start for task in schedule}
        for a in self.p:
            model.start[a].value = start[a]
        for a, b in self.pairs:
            model.first[a + b].value = int(start[a] < start[b])
        model.makespan.value = schedule.makespan


if __name__ == "__main__":
    shop = ms.OpenShop([[3, 2], [4, 1], [2, 2]], conflicts=[(0, 1)], name="three jobs")
    print(ms.solve(shop, StartTimes, warm_start=None))
    print(ms.audit(StartTimes, instances=10))
    report = ms.compare([shop], ["P1", StartTimes], warm_starts="none", time_limit=5, cores=1)
    print(report.runs[["method", "objective", "lp_bound", "nodes"]])
