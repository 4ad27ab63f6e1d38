"""The numbers that steer a choice between algorithms, each with its reason.

They decide how long a solve takes, and which of several optima it gives, but never whether an
answer passes: tolerances stand with the verifier. *Work* is counted in reads of one entry of a
sparse matrix, about a nanosecond each. `python -m asv_benches.worth` switches paths off through
these numbers, and shows what each is worth.
"""

# The price of a fresh solve: `reoptimize/budget`. These fit the times of the benchmarks' batches.

#: Each is a multiple of the counted work, some work for each unit of size, and a fixed amount.
PRICE_ALONE, PRICE_IN_LOCKSTEP, PRICE_OF_CROSSOVER = (1.2, 90, 2e5), (0.85, 10, 0), (1.0, 25, 1e5)
#: For each unit of size, the interior method's counted work is seldom less than this.
LEAST_INTERIOR_WORK = 50
#: The interior method's iterations on a model of middling size.
USUAL_ITERATIONS = 20

# Giving way to a fresh solve: `reoptimize/budget`.

#: Pivots may at first cost this many fresh solves, and can save up to this many. Giving way loses
#: a basis that has served well, and on degenerate problems the one from a crossover serves worse.
FIRST_CREDIT, MOST_CREDIT = 2.0, 8.0
#: If pivots keep failing, up to this many problems go without a try. Tries then cost about 3%.
LONGEST_REST = 63
#: Before pivots give way on a problem that has grown by this factor, the price is found anew.
GROWTH_TO_REPRICE = 1.2
#: A crossover from the last optimum serves all later solves, so it gets this many times the credit.
CROSSOVER_CREDIT = 2
#: Removing a violation makes others. From a basis, each takes 0.5 to 6 pivots on the benchmarks'
#: batches. From the slacks, later pivots are also denser, so each is charged more.
PIVOTS_PER_VIOLATION_FROM_BASIS, PIVOTS_PER_VIOLATION_FROM_SLACKS = 1.5, 8
#: Without credit, pivots are looked at after these shares of a fresh solve, and stop at the last.
LOOKS = 0.04, 0.12, 0.3, 0.7, 1.4
#: The work of fewer pivots is mostly that of starting, and predicts nothing.
PIVOTS_TO_TELL = 8

# The warm simplex and its optima: `reoptimize/warm_simplex` and `reoptimize/optima`.

#: An edited problem gets this many times its size as room to grow, and this many lines more. If it
#: outgrows that, it is scaled and factored anew. Spare rows lengthen some passes a little.
SPARE_ROWS, SPARE_COLUMNS, SPARE_ENTRIES, SPARE_LINES = 1.0, 4.0, 8.0, 32
#: Beyond this many spare rows, columns or entries, it gets only a quarter of its size.
MOST_SPARE = 1e6
#: With fewer entries, a re-solve's pivots take less than the choice of a start would save.
LEAST_ENTRIES_TO_GO_BACK = 2000
#: Exact steepest-edge weights can halve a long run's pivots, but cost short runs more than they
#: save. They are kept once runs of this many pivots have made this share of all pivots.
LONG_RUN, LONG_RUNS_SHARE = 150, 0.3
#: A problem that grows gets them once it has had this many pivots for each weight.
PIVOTS_PER_WEIGHT = 0.5
#: Remembering an optimum costs a copy. Before any has been of use, a run remembers one for so many
#: members, and at most so many.
MEMBERS_PER_OPTIMUM, MOST_OPTIMA_ON_TRUST = 12, 6
#: A member weighs at most this many known optima, and as many that its chunk has found.
MOST_CANDIDATES = 64
#: A `Solver` keeps at most this many, since each new one is compared with all others.
MOST_OPTIMA = 2**13
#: Beyond those that members weigh, one that has gone unused for so many batches is overwritten.
BATCHES_UNUSED = 4
#: The memory for the optima of one chunk, and for those that a `Solver` keeps.
BYTES_FOR_FOUND_OPTIMA, BYTES_FOR_KEPT_OPTIMA = 2**25, 2**28
#: A remembered optimum has room for factors this many times the size of the first one's.
FACTOR_GROWTH = 1.7

# The race: `solving/race`. These fit the progress of both methods on 150 public and generated
# models, for the least mean and worst loss against the faster one. The optimum is flat.

#: An iteration's work for each row, column and entry, where the factor fills as little as usual.
ITERATION_WORK = 200, 23, 11
#: The interior method takes as long as this many iterations, with its ordering and its crossover,
#: and this much for each entry, to scale, start and verify.
RIVAL_ITERATIONS, RIVAL_WORK_PER_ENTRY = 30, 150
#: Each further thread adds this share of one thread's speed to an iteration.
GAIN_OF_THREAD = 0.45
#: If any optimum will do, there is no crossover, which takes this share off the interior method.
#: Below this much work, racing then loses on average.
CROSSOVER_SHARE, LEAST_RACE_WITHOUT_VERTEX = 0.2, 3e7
#: The least and the most that the simplex method gets, as shares of the interior method's work.
RACE_PROBE, RACE_CAP = 0.05, 0.7
#: For a vertex it gets this much more: the Python of the iterations and of a crossover. That solves
#: most tiny problems outright.
RACE_HEAD_START = 3e5
#: The growth of the work from one look to the next. Shorter stretches show mostly noise.
RACE_GROWTH = 1.5
#: However few the violations, a solve from the slacks seldom takes fewer pivots for each row.
LEAST_PIVOTS_PER_ROW = 0.5
#: Against this much work, a race is long: pivots then get denser, which no projection shows.
LONG_RACE = 5e8
#: A long race is lost once its violations are this many times their fewest. Early on there is
#: little to lose, so this share of the rival's work, over the work so far, is added to that factor.
MOST_SETBACK, SETBACK_GRACE = 1.2, 0.01
#: From this share of a long race on, its violations must fall fast enough to vanish within this
#: many times the work so far.
LONG_RACE_TRIAL, LONG_RACE_REST = 0.125, 1.5

# Shapes: `shapes/polytope` and `batch/plan/planning`.

#: The dense simplex method takes problems with at most so many columns, and at least so many rows
#: for each. At least this share of the places must hold an entry, since it works on all.
POLYTOPE_COLUMNS, POLYTOPE_ASPECT, POLYTOPE_DENSITY = 100, 2, 0.4
#: A chunk of shaped members has at least so many rows, columns and entries, which take a few
#: milliseconds. A long batch has this many chunks, if they fit into memory.
SHAPED_CHUNK_SIZE, SHAPED_CHUNKS = 200_000, 24
#: With fewer entries, a `Solver` goes on from its bases by the warm simplex, whose calls take less
#: Python, and whose memory of optima saves more than the shape.
LEAST_ENTRIES_TO_KEEP_SHAPE = 2000

# Fits: `shapes/tall` and `solving/sampling`.

#: A fit has at least so many observations. For each unknown it has so many, if they are its rows:
#: then its dual is faster even whole. If they are its columns, only a sample saves anything.
FIT_OBSERVATIONS, FIT_ROWS_PER_UNKNOWN, FIT_COLUMNS_PER_UNKNOWN = 2000, 50, 400
#: A wide problem with fewer entries than this share is no fit, and is left to sifting.
FIT_DENSITY = 0.25
#: A band takes about eight pivots for each unknown. With more unknowns, iterating is faster.
FIT_UNKNOWNS_TO_PIVOT = 24
#: A sample has this share of the observations. Its error puts about the root of unknowns times
#: observations over that share on the wrong side, and the band is this many times as wide.
FIT_SAMPLE, FIT_BAND = 0.125, 2.0

# Sifting: `solving/sifting`.

#: About six rounds on 30 columns a row must beat one solve, and repay their fixed costs.
SIFTING_COLUMNS_PER_ROW, SIFTING_COLUMNS = 250, 50_000
#: The columns that each row adds to the working set: at first, and in each later round.
SIFTING_FIRST_PER_ROW, SIFTING_LATER_PER_ROW = 16, 6
#: Dense rows all choose the same columns. So a later round doubles the working set with the best
#: of all, though by no more than this share of the columns.
SIFTING_GROWTH = 0.01
#: The whole problem is cheaper once the working sets add up to this share of its columns, or once
#: this share has left its resting bound, as boxed columns do in a fit.
SIFTING_MOST_SHARE, SIFTING_MOST_MOVED = 1.5, 0.02

# The other stages of a solve: `solving/attempt`, `search`, `vertices` and `settling`.

#: A fold repays its building if it leaves at most this share of the rows and of the columns. Where
#: a vertex follows, it must also make up for a crossover that the race could have spared.
FOLDED_SHARE, FOLDED_SHARE_FOR_VERTEX = 0.8, 0.4
#: Crossover goes before postsolve if presolve has removed this many rows. With fewer, that saves
#: less than the second factorization takes: on Netlib and Kennington, the two break even here.
ROWS_REMOVED_FOR_CROSSOVER = 1000
#: After this many refused iterates, further ones seldom remove what rounding has left.
MOST_REFUSALS = 5
#: Doubts that come from noise are gone after this many further iterations. Others are settled.
DOUBTFUL_ITERATIONS = 2
#: With this many rows, settling costs tens of iterations. So this many times as many go first.
MANY_ROWS, PATIENCE_WITH_MANY_ROWS = 10_000, 4
#: Settling may take this many times the work so far, and this much more: about two seconds.
SETTLING_FACTOR, SETTLING_SPARE_WORK = 10.0, 2e9
#: After a stall, a crossover may spend this much beyond what the iterations took. The simplex
#: method from the slacks then gets this many times as much: about what the other retries take.
RECOVERY_SPARE_WORK, RECOVERY_FROM_SLACKS = 1e8, 8.0
#: A stall this near the optimum is about rounding, so retries go before the auxiliary problems.
NEARLY_SOLVED = 1e-5
#: The kernel for tiny calls gives way after about one ordinary solve of its largest size.
TINY_MOST_WORK = 4_000_000

# A batch by the interior method: `batch/plan/planning`, `batch/interior` and the routes.

#: A member may take the base's optimum if at most this many bounds differ, or this share of them.
#: With more, it seldom fits, and is no reason to solve the base.
FEW_CHANGES, FEW_CHANGES_SHARE = 2, 0.01
#: With cheaper iterations, lockstep takes less than the Python of a member's pivots and faces.
LEAST_WORK_NEAR_BASE = 1e5
#: A member in which over this share of the costs have become zero has a large face, far away.
MOST_NEW_ZEROS = 0.05
#: Where no vertex is wanted, the base's only saves time. It may cost this many interior solves.
MOST_BASE_CROSSOVER = 3.0
#: Members go by way of a vertex if the base's optimal face has at most this share of the entries.
#: One whose own face has over this share takes about as long as the whole problem.
BASE_FACE_SHARE, MEMBER_FACE_SHARE = 0.6, 0.95
#: Past this many floats a problem, members gain little from sharing a presolve and an ordering.
MOST_FLOATS_TO_SHARE = 400_000
#: Past this many with the factor, eight of them take over 12 MiB. Lanes then still save a third
#: with a large cache, but can double the time with a small one or with few members.
MOST_FLOATS_IN_LANES = 200_000
#: Nor do they gain if dense blocks, which vectorize anyway, are over this share of an iteration.
MOST_DENSE_SHARE_IN_LANES = 0.3
#: A member that needs more iterations is hard, and better off with its own presolve and recovery.
MOST_LOCKSTEP_ITERATIONS = 80
#: Taking members through a shared presolve and back pays if at most this share is left.
SHARED_PRESOLVE_SHARE = 0.85
#: The full presolve is worth its checks and its failures if it leaves at most this share.
FULL_PRESOLVE_SHARE = 0.92
#: With fewer entries, a solve is mostly Python, at which threads do better to take turns.
MOST_ENTRIES_IN_TURNS = 2000

# A batch by the simplex method: `batch/plan/trial` and `batch/plan/likeness`.

#: It is tried on this share of the members, but on no more than this many.
SHARE_TRIED, MOST_TRIED = 1 / 16, 16
#: A trial that loses may waste this share of the batch's work.
MOST_WASTE = 0.06
#: A `Solver`'s optima serve later batches, so its trial may take this many times the rival's work.
INVESTMENT = 3.0
#: Where the simplex method has won the base's race, the interior method seldom takes under this
#: share of that work. Members that take less are spared the ordering that would predict it.
LEAST_SHARE_OF_WINNER = 0.3
#: With no more members, a solve of the base adds more than it saves by being their centre.
FEW_MEMBERS = 12
#: With this many members to come, the optima of the trial are worth remembering.
MEMBERS_TO_REMEMBER = 64
#: With fewer entries, pivots are too cheap for a shared presolve to repay its way back.
LEAST_ENTRIES_TO_PRESOLVE = 1000
#: That presolve is given up if it does not fit this share of the members that were tried.
MOST_UNFIT = 0.3
#: From the slacks, each basic column takes a pivot. They are tried too if members need this share.
PIVOTS_TO_TRY_SLACKS = 0.7
#: The dual method is tried on new costs from this many pivots a row, and share of boxed columns.
PIVOTS_TO_TRY_FLIPS, MOSTLY_BOXED = 0.25, 0.9
#: Moving an optimum rules out presolve. Fewer members for each basis do not make up for that.
MEMBERS_PER_MOVED_BASIS = 30
#: Members form a sequence if neighbours are this much nearer to each other than to the first.
SEQUENCE_NEARNESS = 0.35
#: A sequence's first steps resolve the base's ties, and take this many times the later ones' work.
SEQUENCE_FIRST_STEPS = 2.0
#: The way from the base to a chunk's first member is seldom the shorter, so it gets little credit.
SEQUENCE_FIRST_CREDIT = 0.5

# Batch after batch: `batch/series`.

#: Trials and a plan take about this much. A batch that should take less just starts from a basis.
WORK_OF_PLANNING = 5e6
#: Until a member's work is known, it is taken for this many times that of loading and verifying it.
WORK_OF_FIRST_MEMBERS = 4
#: The first batch leaves this many optima, to see whether their members come back. Fresh memory is
#: slow, so they take no more than this.
FIRST_OPTIMA, BYTES_FOR_FIRST_OPTIMA = 64, 2**21
#: While this share of the members go back to their own optima, those beat a newer basis.
SHARE_RETURNING = 0.25

# The length of a chunk: `batch/plan/planning`.

#: For the interior method, in entries and variables: it then takes a few hundredths of a second.
CHUNK_SIZE = 500_000
#: But at least this many small members, so that the lanes left idle at its end cost little.
LOCKSTEP_MEMBERS = 128
#: For the simplex method, in work: a longer chunk uses its own optima more often. But its arrays
#: should hold no more than this many floats.
CHUNK_WORK, CHUNK_FLOATS = 8e7, 3_000_000
#: A sequence's chunk starts far from the base, at the cost of up to two fresh solves. So it gets
#: the work of this many, and this many times the floats.
SEQUENCE_SOLVES, SEQUENCE_ROOM = 12, 4

# Unrelated problems: `parallel/small`.

#: The caller solves those with at most this many rows, columns and entries. They gain little from
#: threads, and take too little memory to need a process of their own.
MOST_SIZE_FOR_CALLER = 20_000
#: Its solves predict the others once they have taken this long.
SAMPLE_SECONDS = 0.05
#: Workers start if this much is left: twice the time in which one loads the package.
LEAST_SECONDS_FOR_WORKERS = 3.0

# Two stages: `twostage/`.

#: Rounds are mostly Python while the whole LP has at most this size. Nor do they pay with fewer
#: scenarios than this for each linked column, since a round gives at most a cut for each.
MOST_SIZE_SOLVED_WHOLE, SCENARIOS_PER_LINKED_COLUMN = 60_000, 0.1
#: A model starts from the optimum of a sample that is this many times smaller. The sample is solved
#: until what is left to gain is this share of what has been gained: about its own error.
SAMPLE_SHRINKING, SAMPLE_GAIN_LEFT = 10, 0.12
#: The first radius is this share of how far the last sample has moved x, or of the first one's x.
RADIUS_OF_MOVE, RADIUS_OF_START = 0.1, 0.02
#: A step is good if it gains this share of what the master has predicted. The radius then grows by
#: the first factor. It shrinks by the second after so many steps that have lost more than that.
GOOD_STEP, RADIUS_GROWTH, RADIUS_SHRINKING, LOSSES_TO_SHRINK = 0.7, 3.0, 2.0, 3
#: Where steps keep failing, the master's point is mostly noise, and they go this share of the way.
LEAST_STRIDE = 0.4
#: Once the radius is this many times the first x, each step asks whether the master is unbounded.
RADIUS_TO_SUSPECT = 30.0
#: More cuts save rounds, but the master's work grows with their square. So there are this many
#: groups, times the root of a round's work over a cut's length with its fixed cost.
GROUPS, FIXED_LENGTH_OF_CUT = 0.22, 30
#: A cut is dropped after so many rounds in which it was slack.
ROUNDS_TO_DROP_CUT = 5
#: A probe takes this share of the blocks, and at least two. It ends the round if it shows that the
#: step gains less than this share of the prediction.
PROBED_SHARE, POOR_STEP = 0.125, 0.2
#: The master takes at most so many feasibility cuts from a round.
MOST_FEASIBILITY_CUTS = 50
#: With less work, a block's Python shows. With more blocks, a cluster's scheduler does.
BLOCK_WORK, MOST_BLOCKS = 4e6, 1024
#: A sample whose round takes less is solved by the caller, sooner than a cluster could answer.
LEAST_WORK_FOR_EXECUTOR = 3e7
#: Scenarios are made dense in chunks of this many floats.
SCENARIO_CHUNK_FLOATS = 500_000
