"""From a Pyomo model to a matrix, and from the matrix to HiGHS or Gurobi."""
