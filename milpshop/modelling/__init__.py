"""The parts from which formulations are made."""
