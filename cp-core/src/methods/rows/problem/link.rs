//! A penalty on a sum, and its price.

use num_integer::Integer;

use crate::cost::Cost;
use crate::function::{Penalty, Slope};

/// Stands for an infinite edge or slope, and stays finite under arithmetic.
const FAR: f64 = 1e30;

/// A convex penalty on a weighted sum of choices. Totals are counted in the weights' common unit.
#[derive(Clone, Debug)]
pub(in crate::methods::rows) struct Link {
    /// The penalty with its hard sides made free.
    soft: Penalty,
    unit: i64,
    /// The least and the greatest total that is both possible and allowed.
    pub(in crate::methods::rows) allowed: (i64, i64),
    /// The least and the greatest total that costs nothing.
    pub(in crate::methods::rows) free: (i64, i64),
    /// The largest magnitude of a weight.
    pub(in crate::methods::rows) heaviest: i64,
    /// The weight of a mixture's squared deviation.
    pub(in crate::methods::rows) stiffness: f64,
    /// The weight of a roster's squared deviation.
    pub(in crate::methods::rows) firmness: f64,
    /// What a typical change of one cell adds.
    pub(super) grain: f64,
    /// Whether no weight is negative.
    pub(in crate::methods::rows) only_rises: bool,
    /// Whether all its terms lie in one row.
    pub(in crate::methods::rows) is_private: bool,
    pub(in crate::methods::rows) curve: Curve,
}

impl Link {
    /// A private link whose totals, in `unit`s, lie in `possible`. The penalty's minimum is at
    /// most its maximum.
    pub(super) fn new(penalty: Penalty, unit: i64, possible: (i64, i64), heaviest: i64) -> Self {
        let free =
            (Integer::div_ceil(&penalty.min, &unit), Integer::div_floor(&penalty.max, &unit));
        let (hard_under, hard_over) = (penalty.under == Slope::Hard, penalty.over == Slope::Hard);
        let soften = |slope| if slope == Slope::Hard { Slope::Linear(0) } else { slope };
        let lowest = if hard_under { possible.0.max(free.0) } else { possible.0 };
        let highest = if hard_over { possible.1.min(free.1) } else { possible.1 };
        let side = |slope, edge: i64, whole: i64| {
            let (unit, edge) = (unit as f64, edge as f64 / unit as f64);
            match slope {
                Slope::Hard => Side { edge: whole as f64, slope: FAR, quadratic: false },
                Slope::Linear(w) => Side { edge, slope: w as f64 * unit, quadratic: false },
                Slope::Quadratic(w) => {
                    Side { edge, slope: w as f64 * unit * unit, quadratic: true }
                }
            }
        };
        Self {
            soft: Penalty::new(
                penalty.min,
                penalty.max,
                soften(penalty.under),
                soften(penalty.over),
            ),
            unit,
            allowed: (lowest, highest),
            free,
            heaviest,
            stiffness: 1.0,
            firmness: 1.0,
            grain: 1.0,
            only_rises: true,
            is_private: true,
            curve: Curve {
                under: side(penalty.under, penalty.min, free.0),
                over: side(penalty.over, penalty.max, free.1),
            },
        }
    }

    /// The same link over `cells` cells of one row, each of which changes it by about `grain`.
    /// Paths differ by more on a longer link, so it is made softer.
    pub(super) fn spanning(self, cells: usize, grain: i64) -> Self {
        let (cells, grain) = (cells as f64, grain as f64);
        let stiffness = 1.0 / (grain * grain * cells);
        Self { grain, stiffness, firmness: stiffness * cells.sqrt(), ..self }
    }

    /// What the soft sides charge for a total.
    #[inline]
    pub(in crate::methods::rows) fn cost(&self, total: i64) -> Cost {
        self.soft.cost(total * self.unit)
    }

    /// How far a total lies beyond the hard sides.
    #[inline]
    pub(in crate::methods::rows) fn breach(&self, total: i64) -> i64 {
        (self.allowed.0 - total).max(total - self.allowed.1).max(0)
    }

    /// The least `cost - price * total` over the totals in a range of allowed ones, exactly. Both
    /// the price and the answer have `bits` binary places.
    pub(in crate::methods::rows) fn least_net_cost(
        &self,
        range: (i64, i64),
        price: i64,
        bits: u32,
    ) -> i128 {
        let net = |total: i64| {
            let violations = [
                (self.soft.under, self.soft.min.saturating_sub(total * self.unit)),
                (self.soft.over, (total * self.unit).saturating_sub(self.soft.max)),
            ];
            // `Penalty::cost` saturates, which would spoil the convexity that the search needs.
            let cost = violations.into_iter().map(|(slope, size)| wide_cost(slope, size));
            let cost = cost.fold(0_i128, i128::saturating_add).saturating_mul(1 << bits);
            cost.saturating_sub(i128::from(price) * i128::from(total))
        };
        let (mut low, mut high) = range;
        while low < high {
            let middle = low + (high - low) / 2;
            if net(middle + 1) < net(middle) { low = middle + 1 } else { high = middle }
        }
        net(low)
    }
}

fn wide_cost(slope: Slope, violation: i64) -> i128 {
    let violation = i128::from(violation.max(0));
    match slope {
        Slope::Hard => 0,
        Slope::Linear(weight) => i128::from(weight) * violation,
        Slope::Quadratic(weight) => (i128::from(weight) * violation).saturating_mul(violation),
    }
}

/// One side of a penalty, extended to fractional totals.
#[derive(Clone, Copy, Debug)]
struct Side {
    edge: f64,
    slope: f64,
    quadratic: bool,
}

impl Side {
    /// The slope at the violation that balances a `pressure` against a spring of strength `rho`.
    #[inline]
    fn resist(self, pressure: f64, rho: f64) -> f64 {
        if self.quadratic && pressure > self.slope {
            let whole = libm::floor((pressure + self.slope) / (rho + 2.0 * self.slope));
            return (pressure - rho * whole).min(self.slope * (2.0 * whole + 1.0));
        }
        let pressure = if pressure > 0.0 { pressure } else { 0.0 };
        if pressure < self.slope { pressure } else { self.slope }
    }

    fn cost(self, violation: f64) -> f64 {
        if violation <= 0.0 || self.slope >= FAR {
            0.0
        } else if self.quadratic {
            let whole = libm::floor(violation);
            self.slope * (whole * whole + (violation - whole) * (2.0 * whole + 1.0))
        } else {
            self.slope * violation
        }
    }
}

/// A link's penalty in floating point, which guides the search and proves nothing.
///
/// Its methods describe the augmented Lagrangian: the total may differ from the one that is
/// charged for, at a cost of `dual` times the difference plus `rho` times half its square.
#[derive(Clone, Copy, Debug)]
pub(in crate::methods::rows) struct Curve {
    under: Side,
    over: Side,
}

impl Curve {
    /// The derivative of [`value`](Self::value) in the total.
    #[inline]
    pub(in crate::methods::rows) fn price(&self, total: f64, dual: f64, rho: f64) -> f64 {
        self.over.resist(dual + rho * (total - self.over.edge), rho)
            - self.under.resist(rho * (self.under.edge - total) - dual, rho)
    }

    /// Whether either side is hard.
    pub(in crate::methods::rows) fn is_hard(&self) -> bool {
        self.under.slope.max(self.over.slope) >= FAR
    }

    /// The smoothed penalty of a total.
    pub(in crate::methods::rows) fn value(&self, total: f64, dual: f64, rho: f64) -> f64 {
        let difference = (self.price(total, dual, rho) - dual) / rho;
        self.soft_cost(total - difference) + difference * (dual + 0.5 * rho * difference)
    }

    /// What the soft sides charge for a fractional total.
    pub(in crate::methods::rows) fn soft_cost(&self, total: f64) -> f64 {
        self.over.cost(total - self.over.edge) + self.under.cost(self.under.edge - total)
    }

    /// The cost of a violation of this size on each soft side that charges.
    pub(in crate::methods::rows) fn charges(&self, violation: f64) -> impl Iterator<Item = f64> {
        let bounded = [self.under, self.over].into_iter().filter(|side| side.edge.abs() < 1e15);
        bounded.map(move |side| side.cost(violation)).filter(|&cost| cost > 0.0)
    }
}
