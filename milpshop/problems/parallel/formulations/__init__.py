"""The Pyomo models of identical machines with conflicts, a file each."""
