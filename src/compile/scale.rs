//! Between a diagram's whole costs and the user's.

use cp_core::TOP;

use crate::cost::{checked_lcm, exact};
use crate::{Cost, Error, Weight};

/// The user's cost is `offset + unit * units`. The unit is above zero.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Scale {
    pub(crate) offset: Cost,
    pub(crate) unit: Cost,
}

impl Scale {
    /// Whether the unit is above zero, and costs of up to `highest` units can be computed.
    pub(crate) fn holds(self, highest: cp_core::Cost) -> bool {
        let size = || {
            let common = checked_lcm(self.offset.denominator(), self.unit.denominator())?;
            let over = |cost: Cost| cost.numerator().checked_mul(common / cost.denominator());
            over(self.unit)?
                .checked_mul(highest.into())?
                .checked_add(over(self.offset)?.checked_abs()?)
        };
        self.unit > 0 && size().is_some()
    }

    /// The user's cost of a number of units that the scale [holds](Self::holds).
    pub(crate) fn cost(self, units: cp_core::Cost) -> Cost {
        self.offset + self.unit.checked_mul(units.into()).expect("the scale holds the highest cost")
    }

    /// The most units that cost `limit` or less, and the fewest that cost it or more.
    pub(crate) fn bracket(self, limit: &impl Weight) -> Result<[cp_core::Cost; 2], Error> {
        let blame = |fault: crate::error::Fault| fault.blame("the cost limit");
        let units = exact(limit).map_err(blame)?.checked_add(-self.offset);
        let units = units.and_then(|room| room.checked_div(self.unit));
        let units = units.ok_or_else(|| blame(crate::error::Fault::Overflow))?;
        let clamped = |units: i128| units.clamp(-1, (TOP - 1).into()) as cp_core::Cost;
        Ok([units.floor(), -(-units).floor()].map(clamped))
    }
}

#[cfg(feature = "formats")]
impl Scale {
    /// The scale of a file's costs, with their sign turned if it maximizes.
    pub(crate) fn of_file(instance: &crate::formats::Instance) -> Self {
        let offset = instance.bound(0).to_cost();
        Self {
            offset: if instance.maximizes() { -offset } else { offset },
            unit: instance.unit().to_cost(),
        }
    }
}
