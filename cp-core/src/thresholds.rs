//! Every threshold that decides which methods run and for how long, with the reason for its value.
//!
//! A step takes a nanosecond or two. Constants that tune the inside of one algorithm stay in its
//! own file. The values were chosen on the suites that `docs/benchmarks.md` lists.

/// Turns are about two milliseconds at least, so that choosing one costs next to nothing.
pub(crate) const SHORTEST_TURN: u64 = 2_000_000;

/// A turn is this fraction of what its method has spent, so long runs switch methods seldom.
pub(crate) const TURN_FRACTION: u64 = 4;

/// Planned turns stop growing at about a tenth of a second, so that no method waits long.
pub(crate) const LONGEST_TURN: u64 = 64_000_000;

/// A turn may always last this many times its plan, since a method ends it only at a safe point.
pub(crate) const OVERRUN_FACTOR: u64 = 8;

/// It may last this much longer still, for a dive goes on to its first leaf.
pub(crate) const OVERRUN_STEPS: u64 = 32_000_000;

/// Beyond that, a method may borrow its share of these steps, of [`CREDIT_PER_VALUE`], and of all
/// that was spent so far. Then it is interrupted. Setting up is seldom cut short at these sizes.
pub(crate) const CREDIT: u64 = 250_000_000;

/// The further credit for each value in each scope.
pub(crate) const CREDIT_PER_VALUE: u64 = 1000;

/// The weight of a method that is finding solutions, and of the prover with the highest bound.
pub(crate) const FULL_WEIGHT: f64 = 12.0;

/// The weight of a leading prover that has closed none of the gap, and the most for one that trails.
pub(crate) const PROVER_WEIGHT: f64 = 2.0;

/// No method's weight falls below this, since any of them may be the one that succeeds late.
pub(crate) const LEAST_WEIGHT: f64 = 0.25;

/// The weight that searches for solutions keep while the provers close none of the gap. Solutions
/// are then all that there is to gain.
pub(crate) const OPEN_GAP_WEIGHT: f64 = 6.0;

/// The weight of a promising run while the bound stands still. It then gets about three quarters of
/// the steps.
pub(crate) const PROMISING_WEIGHT: f64 = 64.0;

/// A method has this many steps to show its first gain before its weight falls.
pub(crate) const GRACE: u64 = 2 * SHORTEST_TURN;

/// How much of a high prior the leading prover keeps when it finds no more solutions.
pub(crate) const LEADER_TRUST: f64 = 0.25;

/// The prior of a method that is built for the network's shape, such as the row path for a roster.
/// The other methods together then take about a tenth of the steps at most.
pub(crate) const SPECIALIST_PRIOR: f64 = 8.0;

/// The prior of the root stages of the tree search. They settle most easy networks, which should
/// not pay for setting up anything else.
pub(crate) const ROOT_PRIOR: f64 = 32.0;

/// Their prior on a roster that has a solution. They are dear there, and seldom reach the bound that
/// prices give.
pub(crate) const ROSTER_ROOT_PRIOR: f64 = 0.2;

/// The prior of the learning search on listed variables once a solution is known. Its bounds on
/// sums of costs are far weaker than those of EDAC.
pub(crate) const LISTED_LEARNING_PRIOR: f64 = 0.15;

/// The prior of completing the solutions of a part. It is short work, and until it is done the
/// part's gains are of no use.
pub(crate) const COMPLETION_PRIOR: f64 = 4.0;

/// The prior of the search for rotating rosters. It mostly ends the solve in its first attempt, so it
/// goes before all that the other methods have to set up.
pub(crate) const ROTATION_PRIOR: f64 = 32.0 * ROOT_PRIOR;

/// The prior of the solve with guessed machines. Its row path does far better than the one beside it,
/// which can only evaluate those rules.
pub(crate) const GUESS_PRIOR: f64 = 4.0 * SPECIALIST_PRIOR;

/// Guessing one function's machine is given up after this many steps.
pub(crate) const GUESS_STEPS: u64 = 300_000_000;

/// How many solves there may be, each with better guesses than the one before.
pub(crate) const GUESS_ROUNDS: usize = 8;

/// A named strategy gives this many times more steps to its own method than to one that assists it.
pub(crate) const NAMED_PRIOR: f64 = 32.0;

/// A resource with more users than this has no overload check of its own, since that can take
/// quadratic time. It gets the linear check of its whole load even if its tasks have no modes.
pub(crate) const MAX_SELF_CHECKED: usize = 1000;

/// An interval variable with more values than this is never listed.
pub(crate) const MAX_LISTED: usize = 1 << 12;

/// Recasting holds up all methods, so it is given up after this many steps, and
/// [`RECAST_PER_VARIABLE`] more for each variable of each scope.
pub(crate) const RECAST_STEPS: u64 = 100_000_000;

/// See [`RECAST_STEPS`]. Rewriting a rule takes some hundred steps for each variable, a few times.
pub(crate) const RECAST_PER_VARIABLE: u64 = 2000;

/// Looking for rows holds up all methods, so it is given up after this many steps, and
/// [`ROW_SEARCH_PER_VARIABLE`] more for each variable of each scope. A grid takes a tenth of that.
pub(crate) const ROW_SEARCH_STEPS: u64 = 50_000_000;

/// See [`ROW_SEARCH_STEPS`].
pub(crate) const ROW_SEARCH_PER_VARIABLE: u64 = 400;

/// With more variables than this, a short annealing gives a first solution sooner than a dive.
pub(crate) const MAX_DIVED_FIRST: usize = 2000;

/// Local search counts as promising once it has had these steps, if its runs still
/// gain. Most networks that can be proved at all are proved before that.
pub(crate) const LOCAL_TRIAL: u64 = 50_000_000;

/// Local search keeps some words for each value, and numbers them in 32 bits. It is not offered for
/// more values than this, whether in all domains or in all scopes.
pub(crate) const MAX_LOCAL_VALUES: u64 = 1 << 28;

/// The root stages judge their gain against the gap, so they wait this many turns for a solution.
pub(crate) const FIRST_SOLUTION_TURNS: u64 = 16;

/// A root stage must close this part of the gap. Below that, fractional costs slow the search more
/// than the bound speeds it up.
pub(crate) const MIN_STAGE_GAIN: f64 = 0.1;

/// Price ascent converges slowly, so it may take as long as this many turns.
pub(crate) const ASCENT_TURNS: u64 = 64;

/// A sum counts as a knapsack from this many variables. Search settles a shorter one at once.
pub(crate) const MIN_KNAPSACK_ITEMS: usize = 8;

/// It also needs this many different weights. A count has one, and a count with a truth value two.
pub(crate) const MIN_KNAPSACK_WEIGHTS: usize = 3;

/// Knapsacks get prices of their own if they hold this share of the scopes. An assignment in 0/1
/// variables has half; with much less, the bound leaves too much out to lead a search.
pub(crate) const MIN_KNAPSACK_SHARE: f64 = 0.45;

/// Elimination is done at once if it fills no more cells than the steps of this many turns.
pub(crate) const ELIMINATION_TURNS: u64 = 4;

/// BTD and the Russian dolls run if the largest cluster holds less than this share of the variables.
/// Otherwise they are little more than a plain tree search with a worse choice of variables.
pub(crate) const MAX_CLUSTER_SHARE: f64 = 2.0 / 3.0;

/// A subtree with fewer variables is not worth a cluster of its own.
pub(crate) const MIN_SUBTREE: usize = 3;

/// AND/OR search runs if the width is less than this share of the variables. Beyond it, mini-buckets
/// hold too little of each bucket to beat EDAC.
pub(crate) const MAX_WIDTH_SHARE: f64 = 0.5;

/// The steps that a named strategy spends on finding an elimination order.
pub(crate) const ORDER_STEPS: u64 = 10_000_000;

/// The listed part of a network is solved by itself if it has sequence rules, or holds this share
/// of the scopes. Below it, as in a flexible shop, it says too little about the whole.
pub(crate) const MIN_PART_SHARE: f64 = 0.5;

/// A component's shortest turn for each of its functions, and for [`COMPONENT_OVERHEAD`] more. It
/// is enough for a first solution, which all components need before the whole has one.
pub(crate) const COMPONENT_TURN: u64 = 1 << 10;

/// What a component counts for beside its functions.
pub(crate) const COMPONENT_OVERHEAD: u64 = 256;

/// How many times more steps a component gets while it has no solution.
pub(crate) const UNSOLVED_WEIGHT: f64 = 16.0;

/// Estimates of the steps that setting up takes for each value in each scope. The scheduler makes
/// a method wait until it has earned them, so a quick solve never pays for it.
pub(crate) mod setup {
    pub(crate) const ROWS: u64 = 10;
    pub(crate) const TREE: u64 = 10;
    pub(crate) const KNAPSACKS: u64 = 15;
    pub(crate) const LOCAL: u64 = 20;
    pub(crate) const LEARNING: u64 = 200;
}

/// The share of the search on orders. Small schedules are mostly proved within a second, and it would
/// only slow that down. So its prior starts low, and rises for as long as no proof comes.
pub(crate) mod orders {
    /// Its first turn searches for this many steps times the square of the tasks. That is less than
    /// the learning search takes to set up, and often reaches an optimum that a bound then proves.
    pub(crate) const SPRINT: u64 = 100;
    /// It takes about a twentieth of the steps at first.
    pub(crate) const LEAST_PRIOR: f64 = 0.05;
    /// It takes three quarters in the end. The rest keeps the bound moving.
    pub(crate) const FULL_PRIOR: f64 = 3.0;
    /// The prior rises by 1 with this many steps of a worker, which take about a second.
    pub(crate) const RAMP: f64 = 1e9;
    /// The rise begins this many steps ahead, times the cube of the tasks. With 300 tasks a quick
    /// proof is rare, and the prior is full at once.
    pub(crate) const HEAD_START: f64 = 100.0;
    /// While it knows every rule or holds the best solution, it counts as gaining for three times the
    /// steps that its best schedule took, and this many more times the cube of the tasks. That is a
    /// few seconds for 60.
    pub(crate) const PATIENCE: f64 = 2e4;
}
