"""How much a search may do. This is the only place where the optimizer reads a clock."""

from collections.abc import Callable
from typing import Literal

from paywatt.clock import working_seconds
from paywatt.optimization.tuning import ROWS_PER_SECOND

Limit = Literal["work_limit", "time_limit"]


class Budget:
    """The work that a time limit allows, shared by every solve that goes into one design.

    Work is the same on any machine, however busy, and so is the design at which it runs out. The
    clock is only a backstop. Neither stops a search that has no design yet. `on_work` is called
    before each piece of work, and may stop it by raising.

    Attributes
    ----------
    rows_left : the work that is left, in rows of linear programs solved.
    stopped_by : the limit that first cut the search short, if any has.
    """

    def __init__(self, seconds: float, on_work: Callable[[], object] = lambda: None) -> None:
        self._started, self._on_work = working_seconds(), on_work
        self._seconds = seconds
        self.rows_left = seconds * ROWS_PER_SECOND
        self.stopped_by: Limit | None = None

    @property
    def seconds_used(self) -> float:
        return working_seconds() - self._started

    @property
    def seconds_left(self) -> float:
        return max(self._seconds - self.seconds_used, 0)

    def spend(self, rows: float) -> None:
        self._on_work()
        self.rows_left -= rows

    def renew_work(self) -> None:
        """Allow as much work again, for another design. The clock runs on."""
        self._on_work()
        self.rows_left = self._seconds * ROWS_PER_SECOND
        if self.stopped_by == "work_limit":
            self.stopped_by = None

    def is_spent(self) -> bool:
        """Ask only where there is more to do, since a yes is recorded as the reason to stop."""
        if self.stopped_by is None and not self.seconds_left:
            self.stopped_by = "time_limit"
        if self.stopped_by is None and self.rows_left <= 0:
            self.stopped_by = "work_limit"
        return self.stopped_by is not None
