//! Sums in the forms that the functions over tasks take.

use cp_core::VarId;

use super::Lowering;
use super::sums::Push;
use crate::error::Fault;
use crate::expr::{Bounds, Map, Sum, Terms, narrow};

impl Lowering<'_> {
    /// A tidy linear sum that always equals `sum`.
    pub(crate) fn linear_form(&mut self, sum: &Sum) -> Result<Terms, Fault> {
        self.defining(|out| out.flatten(sum, Push::Both))
    }

    /// A variable, and what to add to its value so that it always equals a tidy sum.
    pub(crate) fn as_range(&mut self, terms: &Terms) -> Result<(VarId, i64), Fault> {
        let (low, high) = terms.range();
        if let (&[id], Some(Map::Scaled { coefficient: 1, .. })) =
            (terms.scope.as_slice(), terms.maps.iter().next())
        {
            return Ok((id, narrow(low)?));
        }
        let (size, own) = (narrow(high - low + 1)? as usize, terms.clone());
        let id = self.hidden(size, true, move |values| (own.value(values) - low) as usize);
        let rest = terms.clone().plus(-1, &Terms::single(id, Map::position(size)))?;
        self.defining(|out| out.bound(rest, Bounds::between(low, low)))?;
        Ok((id, narrow(low)?))
    }
}
