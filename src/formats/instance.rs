use cp_core::{Cost, Network, TOP, VarId};
use indexmap::{IndexMap, IndexSet};

use super::uai::Remainders;
use super::{Decimal, Format};

/// A network with what its file says besides: names, and the meaning of its costs.
#[derive(Clone, Debug)]
pub struct Instance {
    pub(super) network: Network,
    pub(super) format: Option<Format>,
    pub(super) name: String,
    pub(super) names: Names,
    pub(super) scale: Scale,
    pub(super) multiplier: i128,
    pub(super) remainders: Option<Remainders>,
}

/// The names of the variables and of their values. Most formats have none.
#[derive(Clone, Debug, Default)]
pub(super) struct Names {
    pub(super) variables: IndexMap<String, VarId>,
    /// For each variable, its index in `variables`, and its values' names.
    pub(super) entries: Vec<(Option<usize>, IndexSet<String>)>,
}

impl Names {
    /// Names the next variable. Of two variables with one name, the later is found by it.
    pub(super) fn push(&mut self, name: Option<String>, values: IndexSet<String>) {
        let index = name.map(|name| self.variables.insert_full(name, self.entries.len()).0);
        self.entries.push((index, values));
    }
}

/// A file's cost is `offset + step * network cost`, in units of its last decimal place. The step
/// is negative if the file maximizes.
#[derive(Clone, Copy, Debug)]
pub(super) struct Scale {
    pub(super) offset: i128,
    pub(super) step: i128,
    pub(super) places: u32,
}

impl Scale {
    pub(super) const IDENTITY: Self = Self { offset: 0, step: 1, places: 0 };

    pub(super) fn apply(self, cost: Cost, correction: i128) -> Decimal {
        Decimal::new(self.offset + self.step * i128::from(cost) + correction, self.places)
    }
}

#[doc(hidden)]
impl From<Network> for Instance {
    /// The instance with no names whose costs are those of the network.
    fn from(network: Network) -> Self {
        Self {
            network,
            format: None,
            name: String::new(),
            names: Names::default(),
            scale: Scale::IDENTITY,
            multiplier: 1,
            remainders: None,
        }
    }
}

// The hidden methods are for the command, and are not part of the stable API.
impl Instance {
    /// The network, with the variables in the order of the file. Its costs are minimized.
    #[doc(hidden)]
    pub fn network(&self) -> &Network {
        &self.network
    }

    /// The number of values of each variable, in the order of the file.
    pub fn domain_sizes(&self) -> &[usize] {
        self.network.sizes()
    }

    /// The format in which it was read.
    pub fn format(&self) -> Option<Format> {
        self.format
    }

    /// The problem's name, empty if it has none.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Whether a higher cost is better.
    pub fn maximizes(&self) -> bool {
        self.scale.step < 0
    }

    /// The name of a variable.
    pub fn variable_name(&self, variable: usize) -> Option<&str> {
        let index = self.names.entries.get(variable)?.0?;
        Some(self.names.variables.get_index(index)?.0)
    }

    /// The name of a value.
    pub fn value_name(&self, variable: usize, value: usize) -> Option<&str> {
        Some(self.names.entries.get(variable)?.1.get_index(value)?)
    }

    /// The cost of an assignment in the file's units, or `None` if it is forbidden or does not
    /// give each variable a value of its domain.
    pub fn cost(&self, assignment: &[usize]) -> Option<Decimal> {
        let sizes = self.network.sizes();
        let fits =
            assignment.len() == sizes.len() && assignment.iter().zip(sizes).all(|(v, n)| v < n);
        let cost = fits.then(|| self.network.cost(assignment)).filter(|&cost| cost < TOP)?;
        let lost = self.remainders.as_ref().map_or(0, |lost| lost.total(sizes, assignment));
        Some(self.scale.apply(cost, lost))
    }

    /// A bound on the network's costs as a bound in the file's units. It allows for any rounding.
    #[doc(hidden)]
    pub fn bound(&self, network_bound: Cost) -> Decimal {
        self.scale.apply(network_bound, self.remainders.as_ref().map_or(0, |lost| -lost.error()))
    }

    /// What a model's costs were multiplied by to make them decimals: 3 for thirds, and mostly 1.
    pub fn multiplier(&self) -> i128 {
        self.multiplier
    }

    /// What one unit of the network's costs is worth in the file.
    #[doc(hidden)]
    pub fn unit(&self) -> Decimal {
        Decimal::new(self.scale.step.abs(), self.scale.places)
    }
}
