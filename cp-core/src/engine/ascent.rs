//! Price ascent by the volume algorithm (Barahona and Anbil, 2000).
//!
//! Diffusion changes one variable at a time, and stalls far from the best bound when functions
//! are hard and wide. Here every function picks its cheapest tuple, and prices rise on the values
//! that it picks more often than the variable's other functions do.

use super::factors::{Factor, Port};
use super::lanes::{LANES, slot};
use super::{Halt, State};
use crate::{Cost, Meter, TOP, Value, VarId};

/// The weight of the latest tuples in the running averages.
const FRESHNESS: f64 = 0.1;

/// The step shrinks after this many rounds without a gain, and the ascent ends when it is tiny.
const PATIENCE: usize = 12;
const FIRST_STEP: f64 = 0.3;
const SMALLEST_STEP: f64 = 1e-3;

/// What one function does with one value.
#[derive(Clone, Copy, Debug, Default)]
struct Price {
    best: f64,
    /// The trial price, rounded as the function needs.
    trial: Cost,
    /// How often the function has picked the value lately, and how much more than the others.
    usage: f64,
    excess: f64,
}

struct Ascent {
    factors: Vec<Factor>,
    /// For each variable in some factor, the start of its offsets and the grain in each.
    rows: Vec<(VarId, Vec<(u32, u32)>)>,
    /// Indexed like the state's cells.
    prices: Vec<Price>,
}

impl State<'_> {
    /// Whether a live function is known by its oracle, not by a table.
    pub(crate) fn has_oracles(&self) -> bool {
        self.hypers.iter().any(|hyper| {
            hyper.live && hyper.exact && matches!(hyper.kernel, super::hypers::Kernel::Oracle(_))
        })
    }

    /// Moves costs by the best prices found within `max_work`. As after
    /// [`diffuse`](Self::diffuse), supports are lost.
    pub(crate) fn ascend(&mut self, max_work: u64, meter: &mut Meter) -> Result<(), Halt> {
        let end = meter.spent().saturating_add(max_work);
        let mut ascent = self.share_unary_costs();
        let gap = (self.limit - self.lower) as f64;
        let (mut best, mut step, mut failures, mut freshness) = (-1, FIRST_STEP, 0, 1.0);
        let mut kept: Vec<Cost> = vec![0; ascent.prices.len()];
        let mut length = 0.0;
        while step > SMALLEST_STEP && meter.spent() < end && (best as f64) < gap {
            let gain = self.try_prices(&mut ascent, length, freshness, meter)?;
            if gain > best {
                (best, failures, step) = (gain, 0, (step * 1.2_f64).min(2.0));
                for (price, kept) in ascent.prices.iter_mut().zip(&mut kept) {
                    (price.best, *kept) = (price.best + length * price.excess, price.trial);
                }
            } else {
                failures += 1;
                step *= if failures % PATIENCE == 0 { 0.66 } else { 1.0 };
            }
            let norm = self.update_excess(&mut ascent);
            if norm == 0.0 {
                break;
            }
            (length, freshness) = (step * (gap - best as f64) / norm, FRESHNESS);
        }
        if best <= 0 {
            return Ok(());
        }
        self.move_and_repair(&ascent.factors, meter, |port, value| -kept[slot(port.offsets, value)])
    }

    /// The first prices: each unary cost in equal parts.
    fn share_unary_costs(&self) -> Ascent {
        let factors = self.factors();
        let mut rows = vec![Vec::new(); self.variables.len()];
        for &factor in &factors {
            for port in (0..self.arity(factor)).map(|position| self.port(factor, position)) {
                rows[port.variable as usize].push((port.offsets, self.grain(factor)));
            }
        }
        let rows: Vec<_> =
            rows.into_iter().enumerate().filter(|(_, rows)| !rows.is_empty()).collect();
        let mut prices = vec![Price::default(); self.cells.len() * LANES];
        for (variable, rows) in &rows {
            for (value, &(offsets, _)) in self
                .domain(*variable)
                .iter()
                .flat_map(|&v| rows.iter().map(move |row| (v as Value, row)))
            {
                prices[slot(offsets, value)].best =
                    self.unary(*variable, value) as f64 / rows.len() as f64;
            }
        }
        Ascent { factors, rows, prices }
    }

    /// The exact gain of the prices `length` away from the best. It updates the usages.
    fn try_prices(
        &mut self,
        ascent: &mut Ascent,
        length: f64,
        freshness: f64,
        meter: &mut Meter,
    ) -> Result<Cost, Halt> {
        let (mut gain, reach) = (0_i128, self.limit as f64);
        for (variable, rows) in &ascent.rows {
            let left = self.domain(*variable).iter().map(|&value| {
                rows.iter().fold(
                    i128::from(self.unary(*variable, value as Value)),
                    |left, &(offsets, grain)| {
                        let price = &mut ascent.prices[slot(offsets, value as Value)];
                        price.trial = ((price.best + length * price.excess).clamp(-reach, reach)
                            as Cost)
                            >> grain
                            << grain;
                        price.usage *= 1.0 - freshness;
                        left - i128::from(price.trial)
                    },
                )
            });
            gain += left.min().unwrap_or(0);
            self.work += (12 * rows.len() * self.size(*variable)) as u64;
        }
        for &factor in &ascent.factors {
            self.load(factor, |_, port, value| ascent.prices[slot(port.offsets, value)].trial);
            if self.evaluate(factor, meter)? >= TOP {
                return Err(Halt::Conflict);
            }
            gain += i128::from(self.probe.minimum);
            for (position, &value) in self.probe.tuple.iter().enumerate() {
                ascent.prices[slot(self.port(factor, position).offsets, value)].usage += freshness;
            }
            self.report_work(meter)?;
        }
        Ok(gain.clamp(-1, i128::from(TOP)) as Cost)
    }

    /// Sets the direction of the next step, and returns its squared length.
    fn update_excess(&self, ascent: &mut Ascent) -> f64 {
        let mut norm = 0.0;
        for (variable, rows) in &ascent.rows {
            for value in self.domain(*variable).iter().map(|&value| value as Value) {
                let mean =
                    rows.iter().map(|row| ascent.prices[slot(row.0, value)].usage).sum::<f64>()
                        / rows.len() as f64;
                for &(offsets, _) in rows {
                    let price = &mut ascent.prices[slot(offsets, value)];
                    price.excess = price.usage - mean;
                    norm += price.excess * price.excess;
                }
            }
        }
        norm
    }

    /// Projects `amount` on each value of the factors, and then each factor's minimum, of either
    /// sign, so that no cost is left negative whatever the amounts.
    pub(super) fn move_and_repair(
        &mut self,
        factors: &[Factor],
        meter: &mut Meter,
        amount: impl Fn(Port, Value) -> Cost,
    ) -> Result<(), Halt> {
        let mut repairs = vec![0; self.cells.len()];
        for &factor in factors {
            self.load(factor, |_, port, value| -amount(port, value));
            repairs[self.port(factor, 0).offsets as usize] = self.evaluate(factor, meter)?;
            self.report_work(meter)?;
        }
        self.move_costs(factors.iter().copied(), |port, value| {
            amount(port, value) + repairs[port.offsets as usize]
        })
    }
}
