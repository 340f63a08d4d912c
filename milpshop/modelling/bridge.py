"""Between schedules and the vectors that solvers take and give."""

import numpy as np

from milpshop.exact import snapped
from milpshop.modelling.model import Model
from milpshop.problems import family_of
from milpshop.schedule import Schedule
from milpshop.solvers.translate import Translation


class Bridge:
    """Schedules here are in ticks."""

    def __init__(self, model: Model, translation: Translation) -> None:
        self.model = model
        self.translation = translation
        self.matrix = translation.matrix
        self._family = family_of(model.instance)

    def point_of(self, schedule: Schedule) -> np.ndarray | None:
        """The schedule's vector, NaN where the formulation sets no value; None if it sets none."""
        fixed = [(variable, variable.value) for variable in self.translation.variables if variable.fixed]
        self.translation.clear()
        try:
            with self.model.reference.blame():
                self.model.formulation.assign(self.model.pyomo, schedule)
        finally:
            for variable, value in fixed:
                variable.set_value(value, skip_validation=True)
        point = self.translation.point()
        nothing_set = len(fixed) < len(point) == np.isnan(point).sum() + len(fixed)
        return None if nothing_set else point

    def literal_schedule(self, point: np.ndarray) -> Schedule:
        """The schedule with the times that the vector gives, cleared of rounding noise."""
        self.translation.load(np.where(self.matrix.integer, np.round(point), point))
        with self.model.reference.blame():
            found = self.model.formulation.extract(self.model.pyomo)
            schedule = found if isinstance(found, Schedule) else Schedule(found)
        continuous = self._family.objective_step(self.model.formulation.instance) == 0
        return schedule if continuous else schedule.with_times(snapped)

    def exact_schedule(self, point: np.ndarray) -> Schedule:
        """The vector's order with exact times, which a big-M row's tolerance cannot spoil."""
        schedule, retime = self.literal_schedule(point), self._family.retime
        with self.model.reference.blame():
            return retime(self.model.formulation.instance, schedule) if retime else schedule
