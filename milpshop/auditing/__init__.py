"""Test a formulation against brute force on tiny instances, and shrink what it gets wrong."""

from milpshop.auditing.findings import Audit, Fault
from milpshop.auditing.supervision import audit

__all__ = ["Audit", "Fault", "audit"]
