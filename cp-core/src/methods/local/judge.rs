//! The incremental evaluation of local search, for another method that has moves of its own.

use super::construction::construct;
use super::landscape::Landscape;
use super::structure::Structure;
use crate::control::{Lazy, Meter, Stopped};
use crate::network::Network;
use crate::variable::{Value, VarId};

/// A network's structure, which the first method to need it builds.
///
/// It is a trait so that a context can hold it and still be lent for a shorter lifetime.
pub(crate) trait SharedStructure: Send + Sync {
    fn get(&self, meter: &mut Meter) -> Result<&Structure<'_>, Stopped>;
}

pub(crate) struct LazyStructure<'a> {
    network: &'a Network,
    structure: Lazy<Structure<'a>>,
}

impl<'a> LazyStructure<'a> {
    pub(crate) fn new(network: &'a Network) -> Self {
        Self { network, structure: Lazy::default() }
    }
}

impl SharedStructure for LazyStructure<'_> {
    fn get(&self, meter: &mut Meter) -> Result<&Structure<'_>, Stopped> {
        self.structure.get_or_build(|| Structure::new(self.network, meter))
    }
}

/// Follows an assignment of the network, and says what a move would do to it.
pub(crate) struct Judge<'s>(Landscape<'s>);

impl<'s> Judge<'s> {
    pub(crate) fn new(
        structure: &'s Structure<'s>,
        assignment: &[Value],
        meter: &mut Meter,
    ) -> Result<Self, Stopped> {
        let guide: Vec<_> = assignment.iter().copied().map(Some).collect();
        let values = construct(structure, &guide, &mut fastrand::Rng::with_seed(0), meter)?;
        Landscape::new(structure, values, meter).map(Self)
    }

    /// Goes on from another assignment.
    pub(crate) fn follow(
        &mut self,
        assignment: &[Value],
        meter: &mut Meter,
    ) -> Result<(), Stopped> {
        meter.spend(2 * assignment.len() as u64)?;
        for (variable, &value) in assignment.iter().enumerate() {
            if self.0.can_take(variable, value) {
                self.0.set(variable, value);
                self.0.settle();
                self.0.keep();
                self.0.report(meter)?;
            }
        }
        Ok(())
    }

    /// Has each pair of variables trade values. That is kept if it lowers the violation, or leaves it
    /// as it is and raises the cost by `allowance` at most, and if `confirm` then agrees.
    pub(crate) fn try_swaps(
        &mut self,
        pairs: &mut dyn Iterator<Item = [VarId; 2]>,
        allowance: f64,
        confirm: &mut dyn FnMut() -> bool,
        meter: &mut Meter,
    ) -> Result<(), Stopped> {
        let landscape = &mut self.0;
        let mut differing = pairs.map(|[first, second]| {
            landscape.value(first) == landscape.value(second) || landscape.swap(first, second)
        });
        let mut is_kept =
            differing.all(|is_made| is_made) && !landscape.assignment.changed.is_empty();
        if is_kept {
            landscape.settle();
            let charge = landscape.effect.charge;
            let fines = charge.rounded_fines();
            is_kept = (fines < 0.0 || fines == 0.0 && charge.cost <= allowance) && confirm();
        }
        if is_kept {
            landscape.keep()
        } else {
            landscape.take_back()
        }
        landscape.report(meter)
    }
}
