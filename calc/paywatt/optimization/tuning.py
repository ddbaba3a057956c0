"""Every number that steers the search, in one table.

They decide how long a search takes and how much it proves. None can make a reported figure or bound
wrong. Work is counted in rows: a year of hours with a battery is a program of about 45,000.
"""

# The budget.
ROWS_PER_SECOND = 35_000
"""The work that a second of the time limit allows. An ordinary machine does nearly twice as
much, so the work runs out before the clock does, and at the same point on every machine."""
NODES_PER_SOLVE = 20
"""A MILP solver starts each node from the last, so about this many cost as much as one solve."""
LARGE_ROWS = 20_000
"""A larger program is bounded on pooled days first, and its pairs are rounded but not proven."""
PATIENCE_ROWS = 150_000
"""A smaller program's proof is given up once this much work has found no better design."""
WIDE_GAP, NARROWING_ROWS = 0.02, 400_000
"""A wider gap is narrowed even where it will not be closed, with up to so much work."""
NARROW_RANGE = 1.5
"""To that end, sizes are split until the top of each range is this multiple of its bottom."""
MOST_SHARED = 1500
"""A proof goes month by month only if the months share no more variables than this."""

# Rounding the either-or pairs.
FEW_PAIRS = 100
"""No more than this many can be branched on: those by the month, but not those by the hour."""
ROUNDING_PASSES = 3
"""Solves in which to settle the pairs that each earlier pass broke."""
MOST_FLIPS = 6
"""Solves in which to try the other side of pairs that were held at their edge."""
AT_THE_EDGE = 1e-3
"""That edge, as a share of the scale. A month's kWh are less exact than a kW."""

# Pooled days.
DAYS_IN_A_POOL = 9
HARDEST_DAYS = 2
"""So many of each month's days stand alone, since they set its demand charges."""
OTHER_DESIGN = 0.3
"""Days are pooled anew once a size has moved by this share."""
LEAST_RISE = 1e-3
"""Cuts are made on pooled days while each round raises the bound by this share of the cost."""
MOST_POOLS = 150
"""With more, as where each hour has its own price, pooling saves no time."""

# Benders cuts under the cost of outages.
CUT_SHARE_OF_GAP = 0.02
"""Cuts are added until that cost is known to this share of the accepted gap."""
SLOW_CUT_SHARE_OF_GAP = 0.1
"""The same where each round simulates many starts."""
MANY_STARTS = 1000
CUT_PAST_GENERATOR, CUT_SHORT = 0.04, 0.85
"""The last cuts on pooled days are at a generator that is larger by the first share of the peak,
and at the second share of the charge. A requirement that the year misses is also cut at that
share of the charge."""
CUT_GROUP_HOURS = 4
"""Starts within so many hours find much the same charge, so they share a cut."""
STAND_IN_SHARE = 0.15
"""Of the kW that a battery loses, a guess gives so much to the generator. That is on the low side,
since a cut at too large a generator is nearly flat, and leads to none."""

# Cuts for a required chance of carrying an outage.
CHANCE_MARGIN = 0.002
"""Each cut aims higher than the last, by this share of the outages that may be lost."""
MOST_CHANCE_CUTS = 10
MARGINAL_SHARE = 0.1
"""Its slopes come from trials that make up at least this share of those."""
FURTHEST_STRIDES = 64
"""A chance is out of reach if so many times the likely equipment does not give it."""

# What the program cannot express, and is solved again for.
MOST_REPAIRS = 8
"""Solves in which to meet a requirement that the simulation finds to be missed."""
SCHEDULE_SHARE_OF_GAP = 0.02
"""A generator's schedules are tried until one is within this share of the accepted gap."""
OTHER_WEIGHTS = ((2, 4), (0.5, 0.25), (0,))
"""Multiples of the outages' cost to try on a cost curve, each row while it gives better designs."""
