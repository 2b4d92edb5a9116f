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
    #[error("{user} uses a variable of another model: its variable {index}, of type `{kind}`")]
    #[non_exhaustive]
    ForeignVariable {
        /// The rule or the operation that uses it.
        user: String,
        /// Its place among the variables of its own model, from 0.
        index: usize,
        /// The type of its values.
        kind: &'static str,
    },
    /// A variable was given a value that it cannot take.
    #[error("{user} gives `{variable}` the value {value}, which is not in its domain")]
    #[non_exhaustive]
    NotInDomain {
        /// The rule or the operation that gives the value.
        user: String,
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
    #[error("{user} has {found} items where `{variables}` needs {expected}")]
    #[non_exhaustive]
    WrongSize {
        /// The rule or the operation that brings the items.
        user: String,
        /// The variables that the items are for.
        variables: String,
        /// The number of items needed.
        expected: usize,
        /// The number of items given.
        found: usize,
    },
    /// A closure would have to be called for too many combinations of values.
    #[error(
        "{user} needs a table over `{variables}` with more than {limit} cells; split the rule, \
         state it with linear expressions, or implement `CostFunction`"
    )]
    #[non_exhaustive]
    TableTooLarge {
        /// The rule.
        user: String,
        /// The table's variables.
        variables: String,
        /// The most cells that a table may have.
        limit: usize,
    },
    /// Costs or sums do not fit in the solver's exact integers.
    #[error(
        "{user} overflows: sums, and costs counted in the finest unit of any weight, must stay \
         below 2^56; use smaller numbers, or round weights to fewer decimals"
    )]
    #[non_exhaustive]
    Overflow {
        /// The rule with the largest numbers.
        user: String,
    },
    /// A rule or a request makes no sense.
    #[error("{user} is not valid: {reason}")]
    #[non_exhaustive]
    Invalid {
        /// The rule or the operation.
        user: String,
        /// What is wrong with it.
        reason: String,
    },
    /// The chosen strategy cannot handle the model.
    #[error(transparent)]
    Strategy(#[from] SolveError),
    /// A diagram cannot be built.
    #[error(transparent)]
    Compile(#[from] crate::compile::CompileError),
    /// A count or a probability cannot be computed.
    #[error(transparent)]
    Inference(#[from] crate::inference::InferenceError),
    /// A [configurator](crate::compile::Configurator) refuses a choice.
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
    #[error("the solver's answer failed its check: {0}")]
    Unverified(String),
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

    pub(crate) fn blame(self, user: impl Into<String>) -> Error {
        let user = user.into();
        match self {
            Self::Foreign { index, kind } => Error::ForeignVariable { user, index, kind },
            Self::NotInDomain { variable, value } => Error::NotInDomain { user, variable, value },
            Self::WrongSize { variables, expected, found } => {
                Error::WrongSize { user, variables, expected, found }
            }
            Self::TooLarge { variables, limit } => Error::TableTooLarge { user, variables, limit },
            Self::Overflow => Error::Overflow { user },
            Self::Invalid(reason) => Error::Invalid { user, reason },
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
