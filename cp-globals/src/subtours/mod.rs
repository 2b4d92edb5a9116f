//! The rule that successors form no cycle that misses the first node.
//!
//! It is one half of a circuit. The other half is that no node is chosen twice, which an
//! [`AllDifferent`](crate::AllDifferent) states. Each half is easy alone: this one asks for a tree
//! that leads to the first node, and the other for an assignment. Prices between the two give the
//! bound of Held and Karp ("The traveling-salesman problem and minimum spanning trees", 1970).

mod arborescence;
mod evaluator;

use cp_core::{
    Cost, CostFunction, Evaluator, Layout, Meter, Oracle, Slope, Stopped, TOP, Value, cost,
};

use crate::{GlobalError, Rows};

/// The node that every cycle must pass through.
const DEPOT: usize = 0;

/// Charges for each cycle that misses node 0. Each position is a node, and chooses its successor.
///
/// ```
/// use cp_core::{CostFunction, Slope};
/// use cp_globals::{NoSubtour, Rows};
///
/// let successors = Rows::uniform(4, [Some(0), Some(1), Some(2), Some(3)]);
/// let tour = NoSubtour::new(successors, Slope::Linear(10))?;
/// assert_eq!((tour.cost(&[1, 2, 3, 0]), tour.cost(&[1, 0, 3, 2])), (0, 10));
/// # Ok::<(), cp_globals::GlobalError>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct NoSubtour {
    successors: Rows<Option<usize>>,
    /// The cost of one subtour, [`TOP`] if it is forbidden.
    weight: Cost,
}

impl NoSubtour {
    /// Each value stands for a successor, or for none. A subtour is a violation of 1.
    ///
    /// # Errors
    /// If a successor is not a position of the scope.
    pub fn new(successors: Rows<Option<usize>>, slope: Slope) -> Result<Self, GlobalError> {
        let unknown = successors.entries().flatten().find(|&node| node >= successors.arity());
        match unknown {
            Some(node) => Err(GlobalError::UnknownPosition(node)),
            None => Ok(Self { successors, weight: slope.cost(1) }),
        }
    }

    /// The nodes of each cycle that misses node 0, in the order of the cycle.
    pub fn subtours(&self, tuple: &[Value]) -> Vec<Vec<usize>> {
        let (mut subtours, mut walk) = (Vec::new(), Vec::new());
        let mut is_seen = vec![false; tuple.len()];
        for start in 0..tuple.len() {
            walk.clear();
            let mut node = start;
            while node != DEPOT && !std::mem::replace(&mut is_seen[node], true) {
                walk.push(node);
                node = self.next(node, tuple[node]);
            }
            // A walk that ends on a node of an earlier one has found no new cycle.
            let entry = walk.iter().position(|&passed| passed == node);
            subtours.extend(entry.map(|entry| walk[entry..].to_vec()));
        }
        subtours
    }

    /// The node that a value leads to. To choose none is as good as to choose the depot.
    fn next(&self, node: usize, value: Value) -> usize {
        self.successors.at(node, value).unwrap_or(DEPOT)
    }

    fn is_hard(&self) -> bool {
        self.weight >= TOP
    }
}

impl CostFunction for NoSubtour {
    fn cost(&self, tuple: &[Value]) -> Cost {
        cost::mul(self.weight, self.subtours(tuple).len() as Cost)
    }

    fn max_cost(&self) -> Cost {
        let most = self.successors.arity().saturating_sub(1);
        if self.is_hard() { 0 } else { cost::mul(self.weight, most as Cost) }
    }

    fn oracle(&self, layout: &Layout, _: &mut Meter) -> Result<Box<dyn Oracle + '_>, Stopped> {
        Ok(Box::new(arborescence::ArborescenceOracle::new(self, layout)))
    }

    fn evaluator(&self, _: &Layout) -> Option<Box<dyn Evaluator + '_>> {
        Some(Box::new(evaluator::SubtourEvaluator::new(self)))
    }
}
