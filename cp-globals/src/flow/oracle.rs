//! The flow oracle of a [`Distribution`].

use cp_core::{Cost, Layout, Meter, Oracle, Stopped, TOP, Value, cost};

use super::distribution::Distribution;
use super::{Arc, Flow, Load};

/// Marks an arc by which a position takes its cheapest value but counts for another column.
const CHANGE: u32 = 1 << 31;

/// A row for each position, and an arc for each of its values.
pub(super) struct DistributionOracle<'a> {
    distribution: &'a Distribution,
    layout: Layout,
    flow: Flow,
    /// The cost of counting a position for any column, if that is allowed.
    change: Option<Cost>,
    /// For each position, the minimum if it is changed, without its own offset.
    changed: Vec<Cost>,
}

impl<'a> DistributionOracle<'a> {
    pub(super) fn new(
        distribution: &'a Distribution,
        change: Option<Cost>,
        layout: &Layout,
    ) -> Self {
        // A changed position may also count for nothing.
        let loads: Vec<Load> =
            distribution.loads.iter().copied().chain(change.map(|_| Load::free())).collect();
        Self {
            distribution,
            layout: layout.clone(),
            flow: Flow::new(layout.arity(), &loads),
            change,
            changed: vec![TOP; layout.arity()],
        }
    }
}

/// The smallest offset of a row, and its value.
pub(super) fn cheapest(offsets: &[Cost]) -> (Cost, Value) {
    offsets.iter().copied().zip(0..).min().unwrap_or((TOP, 0))
}

impl Oracle for DistributionOracle<'_> {
    fn minimize(
        &mut self,
        offsets: &[Cost],
        marginals: &mut [Cost],
        tuple: &mut [Value],
        meter: &mut Meter,
    ) -> Result<Cost, Stopped> {
        meter.spend(2 * self.layout.slots() as u64)?;
        let Self { distribution, layout, flow, change, changed } = self;
        marginals.fill(TOP);
        let minimum = flow.solve(meter, 0, |position, arcs| {
            let row = &offsets[layout.range(position)];
            let values = row.iter().zip(distribution.columns.row(position)).zip(0..);
            // Branch-free: removed values follow no pattern that a processor could predict.
            let mut end = arcs.len();
            arcs.resize(end + row.len(), Arc { column: 0, tag: 0, cost: 0 });
            for ((&cost, &column), tag) in values {
                arcs[end] = Arc { column: column as u32, tag, cost };
                end += usize::from(cost < TOP);
            }
            arcs.truncate(end);
            if let Some(weight) = *change
                && let (offset @ ..TOP, value) = cheapest(row)
            {
                let (tag, cost) = (value as u32 | CHANGE, offset + weight);
                arcs.extend((0..=distribution.loads.len() as u32).map(|column| Arc {
                    column,
                    tag,
                    cost,
                }));
            }
        })?;
        if minimum >= TOP {
            return Ok(TOP);
        }
        for (position, value) in tuple.iter_mut().enumerate() {
            *value = (flow.chosen(position).tag & !CHANGE) as Value;
        }
        changed.fill(TOP);
        flow.marginals(minimum, meter, |position, arc, marginal| {
            let slot = layout.start(position) + (arc.tag & !CHANGE) as usize;
            if arc.tag & CHANGE == 0 {
                marginals[slot] = marginal;
            } else {
                changed[position] = changed[position].min(cost::add(marginal, -offsets[slot]));
            }
        })?;
        for (position, &rest) in changed.iter().enumerate().filter(|(_, rest)| **rest < TOP) {
            for slot in layout.range(position) {
                marginals[slot] = marginals[slot].min(cost::add(rest, offsets[slot]));
            }
        }
        Ok(minimum)
    }

    fn is_exact(&self) -> bool {
        self.flow.is_exact()
    }
}
