"""Pyomo models of uniform machines with downtime."""
