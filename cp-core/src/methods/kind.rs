//! The names of the methods.

use crate::named::named;

/// One of the methods that a solve can run.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
#[non_exhaustive]
pub enum MethodKind {
    /// The first looks for plain clashes, the reformulation, and the split into components.
    Presolve,
    /// Depth-first branch and bound.
    Dfbb,
    /// Hybrid best-first search. Under `auto`, it starts with the root stages.
    Hbfs,
    /// Limited discrepancy search.
    Lds,
    /// Variable neighbourhood search.
    Vns,
    /// Variable elimination, or AND/OR search under mini-buckets where that is too large.
    Elimination,
    /// Cluster tree elimination.
    Cte,
    /// Branch and bound along a tree decomposition.
    Btd,
    /// Russian doll search along a tree decomposition.
    RdsBtd,
    /// The row path: prices, branch and price, and moves of whole rows.
    Rows,
    /// The search that reasons on bounds and learns nogoods.
    Learning,
    /// Local search, by annealing over moves that come from the rules.
    Local,
    /// Completing and repairing the solutions that other methods found for a part of the network.
    Repair,
    /// Prices on weighted sums, and the searches that they lead.
    Knapsacks,
    /// Dispatch rules and local search on the orders of tasks.
    Orders,
    /// The search for rotating rosters, as a flow through the graph of one week.
    Rotation,
}

named!(MethodKind {
    Presolve: "presolve",
    Dfbb: "dfbb",
    Hbfs: "hbfs",
    Lds: "lds",
    Vns: "vns",
    Elimination: "elimination",
    Cte: "cte",
    Btd: "btd",
    RdsBtd: "rds-btd",
    Rows: "rows",
    Learning: "learning",
    Local: "local",
    Repair: "repair",
    Knapsacks: "knapsacks",
    Orders: "orders",
    Rotation: "rotation"
});
