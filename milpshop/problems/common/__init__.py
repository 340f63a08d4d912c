"""Structure that several families share: conflict graphs, checker rules, disjunctions."""
