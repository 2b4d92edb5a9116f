//! How scattered the members of a sequence are: its gaps, or its isolated members.
//!
//! Both are machines that count as they go. A gap is counted when the next member closes it, and
//! an isolated member at the position after it, or at once if it is the last.

use cp_core::{Cost, Machine, MachineState, Penalty, Step, Value};

use crate::Rows;

/// A [`Penalty`] on a measure of how scattered the members are, such as a day's idle periods.
///
/// ```
/// use cp_core::{CostFunction, Penalty, Slope};
/// use cp_globals::{Compactness, Rows};
///
/// let (busy, each) = (Rows::uniform(6, [false, true]), Penalty::new(0, 0, Slope::Hard, Slope::Linear(1)));
/// assert_eq!(Compactness::gaps(busy.clone(), each).cost(&[0, 1, 0, 0, 1, 1]), 2);
/// assert_eq!(Compactness::isolated(busy, each).cost(&[0, 1, 0, 0, 1, 1]), 1);
/// ```
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Compactness {
    members: Rows<bool>,
    counts_gaps: bool,
    count: Penalty,
}

/// In both machines: no member lies behind that could still add to the count.
const CLEAR: MachineState = 0;
/// Where isolated members are counted: the latest position took the first member of a run.
const ALONE: MachineState = 1;
/// Where isolated members are counted: the latest two positions both took members.
const IN_COMPANY: MachineState = 2;

impl Compactness {
    /// Counts the positions without a member that lie between the first member and the last.
    pub fn gaps(members: Rows<bool>, count: Penalty) -> Self {
        Self { members, counts_gaps: true, count }
    }

    /// Counts the members that have no member beside them.
    pub fn isolated(members: Rows<bool>, count: Penalty) -> Self {
        Self { members, counts_gaps: false, count }
    }

    fn highest_cost(&self) -> Cost {
        self.count.max_cost(0, self.members.arity() as i64)
    }
}

/// The state is the distance back to the latest member, if there is one.
fn step_for_gaps(state: MachineState, is_member: bool) -> Step {
    match (state, is_member) {
        (CLEAR, false) => Step::to(CLEAR),
        (_, false) => Step::to(state + 1),
        (_, true) => Step::to(1).counting(state.saturating_sub(1) as i64),
    }
}

fn step_for_isolated(state: MachineState, is_member: bool, is_last: bool) -> Step {
    match (state, is_member) {
        (_, false) => Step::to(CLEAR).counting((state == ALONE).into()),
        (CLEAR, true) => Step::to(ALONE).counting(is_last.into()),
        (_, true) => Step::to(IN_COMPANY),
    }
}

impl Machine for Compactness {
    fn step(&self, position: usize, state: MachineState, value: Value) -> Option<Step> {
        let is_member = self.members.at(position, value);
        Some(if self.counts_gaps {
            step_for_gaps(state, is_member)
        } else {
            step_for_isolated(state, is_member, position + 1 == self.members.arity())
        })
    }

    fn penalty(&self) -> Option<Penalty> {
        Some(self.count)
    }
}

cost_function_of_machine!(Compactness);
