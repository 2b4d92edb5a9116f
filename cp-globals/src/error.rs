/// Why a global cost function cannot be built.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum GlobalError {
    /// The terms of a sum are too large to add up exactly.
    #[error("the terms of the sum can add up to more than {}", crate::Linear::MAX_TOTAL)]
    SumOverflow,
    /// A window is empty, or wider than [`Windows::MAX_WIDTH`](crate::Windows::MAX_WIDTH).
    #[error("a window of {0} positions is not between 1 and {max}", max = crate::Windows::MAX_WIDTH)]
    WindowWidth(usize),
    /// The lengths of the groups do not split the scope.
    #[error("the groups must not be empty, and together must cover the {0} positions")]
    GroupLengths(usize),
    /// An automaton has more than [`Automaton::MAX_ARCS`](crate::Automaton::MAX_ARCS) arcs.
    #[error("the automaton has more than {} transitions", crate::Automaton::MAX_ARCS)]
    AutomatonTooLarge,
    /// A weight or a cost is below zero.
    #[error("a cost of {0} is negative")]
    NegativeCost(cp_core::Cost),
    /// A cardinality rule lists this symbol twice.
    #[error("the count of value {0} is given twice")]
    RepeatedSymbol(usize),
    /// The minimum count of this symbol exceeds its maximum.
    #[error("the minimum count of value {0} exceeds its maximum")]
    EmptyRange(usize),
    /// Two lists that are compared have different lengths.
    #[error("{0} positions do not split into two lists of the same length")]
    UnevenLists(usize),
    /// Parsing a sequence of this length would take over 2²⁶ steps or 2²³ cells.
    #[error("the grammar is too large to parse over so many variables")]
    GrammarTooLarge,
    /// A value stands for a position that the scope, or the list that it points into, lacks.
    #[error("there is no position {0}")]
    UnknownPosition(usize),
}
