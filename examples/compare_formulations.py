"""Compare the open shop paper's three formulations. Run it twice: the second time nothing is solved."""

import milpshop as ms

shops = [ms.generate("open_shop", jobs=3, machines=2, density=0.5, seed=seed) for seed in range(3)]
report = ms.compare(shops, ["P1", "P2", "P3"], warm_starts="none", time_limit=5, store="comparison.db")

print(report.verdict)
print(report.summary(by=[])[["method", "share_optimal", "mean_seconds", "lp_bound", "nodes"]])
report.save("comparison.html")
