"""QM exactly as Kaabi (2019) prints it, written as a user's own formulation. It is wrong both ways.

    python qm_as_printed.py
    milpshop solve FILE --formulation qm_as_printed.py:PrintedQM

models/uniform-qm.md explains the two faults and their repairs.
"""

from fractions import Fraction

import pyomo.environ as pyo

import milpshop as ms


class PrintedQM(ms.Formulation):
    """x[i, j, k]: machine i runs job j in its window k. y[i, k]: it is done before downtime k."""

    problem = "uniform"

    def build(self):
        instance = self.instance
        self.variant = "quadratic" if self.quadratic else "linearised"
        self.jobs = [j for j, duration in enumerate(instance.durations) if duration > 0]
        self.down = [merged(periods) for periods in instance.downtimes]
        self.opens = [[0] + [end for _, end in periods] for periods in self.down]
        windows = [(i, k) for i, opens in enumerate(self.opens) for k in range(len(opens))]
        downtimes = [(i, k) for i, periods in enumerate(self.down) for k in range(len(periods))]

        model = pyo.ConcreteModel()
        model.x = pyo.Var([(i, j, k) for i, k in windows for j in self.jobs], domain=pyo.Binary)  # (7)
        model.y = pyo.Var(downtimes, domain=pyo.Binary)  # (8)
        model.product = pyo.Var([] if self.quadratic else downtimes, domain=pyo.NonNegativeReals)
        model.makespan = pyo.Var(domain=pyo.NonNegativeReals)
        model.objective = pyo.Objective(expr=model.makespan)  # (1)
        model.rows = pyo.ConstraintList()
        for i in range(instance.n_machines):
            self.add_machine(model, i)
        for j in self.jobs:
            model.rows.add(sum(model.x[i, j, k] for i, k in windows) == 1)  # (6)
        return model

    def add_machine(self, model, i):
        down, opens = self.down[i], self.opens[i]
        busy = [sum(float(self.time(i, j)) * model.x[i, j, k] for j in self.jobs) for k in range(len(opens))]
        y = [model.y[i, k] for k in range(len(down))]
        lengths = [end - start for start, end in down]
        end = sum(busy)
        for k, (start, _) in enumerate(down):
            window, goes_on = start - opens[k], 1 - sum(y[: k + 1])
            end += (lengths[k] + window) * goes_on - self.times(model, (i, k), busy[k], window, goes_on)
            if self.jobs:
                model.rows.add(busy[k] <= window)  # (5)
        model.rows.add(end <= model.makespan)  # (3)
        if down:
            d = float(sum(self.time(i, j) for j in self.jobs))
            lost = sum(sum(lengths[: k + 1]) * y[k] for k in range(len(down) - 1))
            deadline = sum(start * y[k] for k, (start, _) in enumerate(down))
            model.rows.add(sum(busy) + lost <= deadline + d * (1 - sum(y)))  # (2)
            model.rows.add(sum(y) <= 1)  # (4)

    def times(self, model, index, busy, most, flag):
        """busy × flag, for busy from 0 to `most` and a flag of 0 or 1."""
        if self.quadratic:
            return busy * flag
        product = model.product[index]
        model.rows.add(product <= busy)
        model.rows.add(product <= most * flag)
        model.rows.add(product >= busy - most * (1 - flag))
        return product

    def extract(self, model):
        tasks = [(j, 0, 0, 0, 0) for j in range(self.instance.n_jobs) if j not in self.jobs]
        free = [list(opens) for opens in self.opens]
        for (i, j, k), x in model.x.items():
            if x.value > 0.5:
                tasks.append((j, 0, i, free[i][k], free[i][k] + self.time(i, j)))
                free[i][k] += self.time(i, j)
        return ms.Schedule(tasks)

    def assign(self, model, schedule):
        placed = {
            (task.machine, task.job, sum(end <= task.start for _, end in self.down[task.machine]))
            for task in schedule
            if task.job in self.jobs
        }
        last = [max((k for i, _, k in placed if i == own), default=0) for own in range(len(self.down))]
        for index, x in model.x.items():
            x.value = int(index in placed)
        for (i, k), y in model.y.items():
            y.value = int(k == last[i])
        for (i, k), product in model.product.items():
            busy = sum(self.time(i, j) for j in self.jobs if (i, j, k) in placed)
            product.value = float(busy) if k < last[i] else 0
        model.makespan.value = float(schedule.makespan)

    def time(self, machine, job):
        return Fraction(self.instance.durations[job], self.instance.speeds[machine])


def merged(periods):
    """The paper takes a machine's downtimes to be sorted and apart."""
    apart = []
    for start, end in sorted(period for period in periods if period[0] < period[1]):
        if apart and start <= apart[-1][1]:
            apart[-1][1] = max(apart[-1][1], end)
        else:
            apart.append([start, end])
    return apart


if __name__ == "__main__":
    cases = {
        "a job that ends just as a downtime begins": ms.UniformMachines([4], [1], [[(4, 7), (11, 14)]]),
        "a job that fits only the last window": ms.UniformMachines([6, 2], [1], [[(3, 5), (8, 10)]]),
    }
    for story, instance in cases.items():
        printed = ms.solve(instance, PrintedQM, warm_start=None)
        repaired = ms.solve(instance, "QM", warm_start=None)
        print(f"{story}: as printed {printed.solver_bound:g}, repaired {repaired.objective}")
