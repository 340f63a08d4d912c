"""A budget of cores that runs draw on."""

import threading
from collections.abc import Callable


class Cores:
    def __init__(self, count: int) -> None:
        self.count = count
        self._free = count
        self._changed = threading.Condition()

    def take(self, count: int, cancelled: Callable[[], bool]) -> bool:
        """Wait for so many cores. False when cancelled first."""
        with self._changed:
            while not cancelled():
                if self._free >= count:
                    self._free -= count
                    return True
                self._changed.wait(0.1)
            return False

    def give_back(self, count: int) -> None:
        with self._changed:
            self._free += count
            self._changed.notify_all()
