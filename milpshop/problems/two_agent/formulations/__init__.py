"""The MILP on the order of each pair of jobs, and the knapsack that it reduces to."""
