//! What can go wrong with a model or a solve.

use cp_core::{SolveError, StopReason, Stopped};

/// A mistake in a model, or a request that cannot be met.
///
/// Declaring variables and stating rules never fail on the spot. The model keeps its first
/// mistake, and [`Model::check`](crate::Model::check) and every solve return it.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A variable was declared with no value to take.
    #[error("variable `{variable}` has an empty domain")]
    #[non_exhaustive]
    EmptyDomain {
        /// The variable's name.
        variable: String,
    },
    /// A variable was declared with too many values.
    #[error("variable `{variable}` has too many values: a list holds 2^24, and a range 2^56")]
    #[non_exhaustive]
    DomainTooLarge {
        /// The variable's name.
        variable: String,
    },
    /// A variable of another model was used.
    #[error("{context} uses a variable of another model: its variable {index}, of type `{kind}`")]
    #[non_exhaustive]
    ForeignVariable {
        /// The rule or the operation that uses it.
        context: String,
        /// Its place among the variables of its own model, from 0.
        index: usize,
        /// The type of its values.
        kind: &'static str,
    },
    /// A variable was given a value that it cannot take.
    #[error("{context} gives `{variable}` the value {value}, which is not in its domain")]
    #[non_exhaustive]
    NotInDomain {
        /// The rule or the operation that gives the value.
        context: String,
        /// The variable's name.
        variable: String,
        /// The value, as `Debug` prints it.
        value: String,
    },
    /// An assignment that had to be whole leaves a variable open.
    #[error("the assignment gives no value to `{variable}`")]
    #[non_exhaustive]
    Unassigned {
        /// The first variable without a value.
        variable: String,
    },
    /// A table or a list does not have one item for each place.
    #[error("{context} has {found} items where `{variables}` needs {expected}")]
    #[non_exhaustive]
    WrongSize {
        /// The rule or the operation that brings the items.
        context: String,
        /// The variables that the items are for.
        variables: String,
        /// The number of items needed.
        expected: usize,
        /// The number of items given.
        found: usize,
    },
    /// A closure would have to be called for too many combinations of values.
    #[error(
        "{context} needs a table over `{variables}` with more than {limit} cells; split the rule, \
         state it with linear expressions, or implement `CostFunction`"
    )]
    #[non_exhaustive]
    TableTooLarge {
        /// The rule.
        context: String,
        /// The table's variables.
        variables: String,
        /// The most cells that a table may have.
        limit: usize,
    },
    /// Costs or sums do not fit in the solver's exact integers.
    #[error(
        "{context} overflows: sums, and costs counted in the finest unit of any weight, must stay \
         below 2^56; use smaller numbers, or round weights to fewer decimals"
    )]
    #[non_exhaustive]
    Overflow {
        /// The rule with the largest numbers.
        context: String,
    },
    /// A rule or a request makes no sense.
    #[error("{context} is not valid: {reason}")]
    #[non_exhaustive]
    Invalid {
        /// The rule or the operation.
        context: String,
        /// What is wrong with it.
        reason: String,
    },
    /// The model is too densely connected for a method that follows its tree decomposition.
    #[error(
        "the model is too wide for {method}: at width {width} it needs more than the memory limit of {limit} bytes"
    )]
    #[non_exhaustive]
    TooWide {
        /// The strategy or the query.
        method: String,
        /// The width of the best decomposition found.
        width: usize,
        /// The memory limit in bytes.
        limit: usize,
    },
    /// The chosen method lists values, and a task or a range has too many.
    #[error(
        "`{method}` lists values, and an interval variable has too many; use the `auto` strategy"
    )]
    #[non_exhaustive]
    RangeTooWide {
        /// The method's name.
        method: String,
    },
    /// A diagram needs more nodes than allowed.
    #[error("the diagram needs more than {limit} nodes; raise the node limit or try another order")]
    #[non_exhaustive]
    NodeLimit {
        /// The node limit.
        limit: usize,
    },
    /// A diagram needs more memory than allowed.
    #[error(
        "the diagram needs more than {limit} bytes; raise the memory limit or try another order"
    )]
    #[non_exhaustive]
    MemoryLimit {
        /// The memory limit in bytes.
        limit: usize,
    },
    /// Two diagrams do not have the same variables and domains.
    #[error("the diagrams have different variables")]
    DifferentVariables,
    /// A configurator refuses a choice.
    #[error("the choice `{choice}` leaves no solution")]
    #[non_exhaustive]
    DeadEnd {
        /// The choice, such as `frame = Steel`.
        choice: String,
    },
    /// A limit was reached by work that has no partial answer.
    #[error("stopped before there was an answer: {0}")]
    Stopped(StopReason),
    /// The solver's answer failed the check against the model's own rules. This is a bug in
    /// softcp, unless a [`CostFunction`](crate::CostFunction) breaks its contract.
    #[error("the solver's answer failed its check: {reason}")]
    #[non_exhaustive]
    Unverified {
        /// How it failed.
        reason: String,
    },
}

impl Error {
    pub(crate) fn unverified(reason: impl Into<String>) -> Self {
        Self::Unverified { reason: reason.into() }
    }
}

#[doc(hidden)]
impl From<SolveError> for Error {
    fn from(error: SolveError) -> Self {
        match error {
            SolveError::TooWide { strategy, width, limit, .. } => {
                Self::TooWide { method: format!("`{strategy}`"), width, limit }
            }
            SolveError::Intervals(method) => Self::RangeTooWide { method: method.into() },
            _ => Fault::Invalid(error.to_string()).blame("the solve"),
        }
    }
}

/// An [`Error`] that does not know yet which rule or operation it belongs to.
#[derive(Clone, Debug)]
pub enum Fault {
    Foreign { index: usize, kind: &'static str },
    NotInDomain { variable: String, value: String },
    WrongSize { variables: String, expected: usize, found: usize },
    TooLarge { variables: String, limit: usize },
    Overflow,
    Invalid(String),
    Stopped,
}

impl Fault {
    pub(crate) fn in_rule(self, name: &str) -> Error {
        self.blame(format!("rule \"{name}\""))
    }

    pub(crate) fn blame(self, context: impl Into<String>) -> Error {
        let context = context.into();
        match self {
            Self::Foreign { index, kind } => Error::ForeignVariable { context, index, kind },
            Self::NotInDomain { variable, value } => {
                Error::NotInDomain { context, variable, value }
            }
            Self::WrongSize { variables, expected, found } => {
                Error::WrongSize { context, variables, expected, found }
            }
            Self::TooLarge { variables, limit } => {
                Error::TableTooLarge { context, variables, limit }
            }
            Self::Overflow => Error::Overflow { context },
            Self::Invalid(reason) => Error::Invalid { context, reason },
            Self::Stopped => Error::Stopped(StopReason::Cancelled),
        }
    }
}

impl From<Stopped> for Fault {
    fn from(_: Stopped) -> Self {
        Self::Stopped
    }
}

impl From<cp_globals::GlobalError> for Fault {
    fn from(error: cp_globals::GlobalError) -> Self {
        Self::Invalid(error.to_string())
    }
}
