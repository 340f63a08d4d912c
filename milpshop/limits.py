"""The largest input that milpshop accepts. `docs/limits.md` gives the reasons."""

MAX_JOBS = 20_000
MAX_MACHINES = 20_000
MAX_OPERATIONS = 200_000

# Counted in ticks, the unit that makes every time of an instance whole. Sums over all jobs then
# stay below 2**53, so they are exact in 64-bit integers and in doubles.
MAX_TOTAL_TICKS = 10**11
MAX_TICKS_PER_UNIT = 10**6
