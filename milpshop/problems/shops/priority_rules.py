"""The default warm start of a shop."""

from typing import Any

from milpshop.running.context import Context


def best_of_rules(shop: Any, context: Context) -> None:
    context.offer(context.family.first_schedule(shop), "priority-rules")
