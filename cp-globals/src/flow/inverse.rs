//! Two lists that choose partners in each other, as a matching.
//!
//! Two positions that choose each other are a pair, and pay the offsets of both values. Any other
//! position is *single*: it pays the offset of a value, and the weight too unless that value names
//! nobody. The cheapest way to form pairs is a flow with a column for each position of the second
//! list. Exactly one row fills it: a partner from the first list, or the position itself if it is
//! single.

use std::sync::Arc;

use cp_core::{
    Cost, CostFunction, Layout, Meter, Oracle, Penalty, Slope, Stopped, Sums, TOP, Value, cost,
};
use rustc_hash::FxHashMap;

use super::Cardinality;
use super::distribution::at_most;
use super::oracle::cheapest;
use crate::{GlobalError, Rows};

/// Charges for each position that chooses a partner which does not choose it back.
///
/// The scope is two lists end to end.
///
/// ```
/// use cp_core::{CostFunction, Slope};
/// use cp_globals::{Inverse, Rows};
///
/// let pairing = Inverse::new(Rows::uniform(4, [Some(0), Some(1)]), 2, Slope::Linear(5))?;
/// assert_eq!((pairing.cost(&[1, 0, 1, 0]), pairing.cost(&[0, 0, 0, 0])), (0, 10));
/// # Ok::<(), cp_globals::GlobalError>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Inverse {
    partners: Rows<Option<usize>>,
    first_len: usize,
    slope: Slope,
    /// Its rows are the positions. The last value of each stands for being single.
    matching: Cardinality,
}

impl Inverse {
    /// The first list has `first_len` positions. Each value stands for an index into the other
    /// list, or for nobody. A choice that is not returned is a violation of 1.
    ///
    /// # Errors
    /// If an index is beyond its list, or two values of one position stand for the same index.
    pub fn new(
        partners: Rows<Option<usize>>,
        first_len: usize,
        slope: Slope,
    ) -> Result<Self, GlobalError> {
        let second_len = partners.arity().checked_sub(first_len);
        let second_len = second_len.ok_or(GlobalError::UnknownPosition(partners.arity()))?;
        for position in 0..partners.arity() {
            let mut is_named =
                vec![false; if position < first_len { second_len } else { first_len }];
            for &index in partners.row(position).iter().flatten() {
                let is_named =
                    is_named.get_mut(index).ok_or(GlobalError::UnknownPosition(index))?;
                if std::mem::replace(is_named, true) {
                    return Err(GlobalError::RepeatedSymbol(index));
                }
            }
        }
        let no_column = second_len;
        let columns = |position: usize| -> Arc<[usize]> {
            if position >= first_len {
                return Arc::new([no_column, position - first_len]);
            }
            let chosen = partners.row(position).iter().map(|index| index.unwrap_or(no_column));
            chosen.chain([no_column]).collect()
        };
        let once = Penalty::new(1, 1, Slope::Hard, Slope::Hard);
        let counts = (0..second_len).map(|column| (column, once)).collect();
        let matching = Cardinality::new((0..partners.arity()).map(columns).collect(), counts)?;
        Ok(Self { partners, first_len, slope, matching })
    }

    /// The position that a value chooses.
    fn partner(&self, position: usize, value: Value) -> Option<usize> {
        let start = if position < self.first_len { self.first_len } else { 0 };
        self.partners.at(position, value).map(|index| start + index)
    }

    /// Each position whose choice is not returned, with the position that it chose.
    pub fn unreturned(&self, tuple: &[Value]) -> impl Iterator<Item = [usize; 2]> {
        (0..tuple.len()).filter_map(move |position| {
            let partner = self.partner(position, tuple[position])?;
            (self.partner(partner, tuple[partner]) != Some(position)).then_some([position, partner])
        })
    }

    /// Every value that names a partner, in the order of the layout.
    fn choices(&self, layout: &Layout) -> Vec<Choice> {
        let mut choices = Vec::new();
        for position in 0..layout.arity() {
            for value in 0..layout.size(position) {
                let partner = self.partner(position, value);
                choices.extend(partner.map(|partner| Choice {
                    position,
                    value,
                    partner,
                    reply: None,
                }));
            }
        }
        let values: FxHashMap<[usize; 2], Value> = choices
            .iter()
            .map(|choice| ([choice.position, choice.partner], choice.value))
            .collect();
        for choice in &mut choices {
            choice.reply = values.get(&[choice.partner, choice.position]).copied();
        }
        choices
    }
}

/// A value by which a position chooses a partner.
#[derive(Clone, Copy)]
struct Choice {
    position: usize,
    value: Value,
    partner: usize,
    /// The value by which the partner chooses the position, if it has one.
    reply: Option<Value>,
}

impl CostFunction for Inverse {
    fn cost(&self, tuple: &[Value]) -> Cost {
        cost::mul(self.slope.cost(1), self.unreturned(tuple).count() as Cost)
    }

    fn max_cost(&self) -> Cost {
        match self.slope.cost(1) {
            TOP => 0,
            weight => cost::mul(weight, self.partners.arity() as Cost),
        }
    }

    fn oracle(&self, layout: &Layout, meter: &mut Meter) -> Result<Box<dyn Oracle + '_>, Stopped> {
        meter.spend(20 * layout.slots() as u64)?;
        let size = |position| if position < self.first_len { layout.size(position) + 1 } else { 2 };
        let rows = Layout::new((0..layout.arity()).map(size));
        let mut pairs = self.choices(layout);
        pairs.retain(|choice| choice.position < self.first_len);
        Ok(Box::new(InverseOracle {
            function: self,
            layout: layout.clone(),
            pairs,
            single: vec![TOP; layout.slots()],
            matching: self.matching.oracle(&rows, meter)?,
            offsets: vec![TOP; rows.slots()],
            marginals: vec![TOP; rows.slots()],
            picks: vec![0; rows.arity()],
            rows,
        }))
    }

    fn sums(&self, layout: &Layout) -> Option<Sums> {
        let mut sums = Sums::new(layout);
        for Choice { position, value, partner, reply } in self.choices(layout) {
            let reply = reply.map(|reply| (partner, reply, -1));
            sums.add([(position, value, 1)].into_iter().chain(reply), at_most(0, self.slope));
        }
        Some(sums)
    }
}

struct InverseOracle<'a> {
    function: &'a Inverse,
    layout: Layout,
    /// The choices of the first list.
    pairs: Vec<Choice>,
    /// What each value costs a position that is single.
    single: Vec<Cost>,
    /// The flow, with its layout, its question and its answer.
    matching: Box<dyn Oracle + 'a>,
    rows: Layout,
    offsets: Vec<Cost>,
    marginals: Vec<Cost>,
    picks: Vec<Value>,
}

impl InverseOracle<'_> {
    /// Where the flow's offset for being single lies.
    fn single_slot(&self, position: usize) -> usize {
        self.rows.range(position).end - 1
    }

    /// Sets the flow's offsets, and gives each position its best value for being single.
    fn ask(&mut self, offsets: &[Cost], tuple: &mut [Value]) {
        let (layout, weight) = (&self.layout, self.function.slope.cost(1));
        self.offsets.fill(TOP);
        for (position, best) in tuple.iter_mut().enumerate() {
            for (slot, partner) in layout.range(position).zip(self.function.partners.row(position))
            {
                self.single[slot] = cost::add(offsets[slot], partner.map_or(0, |_| weight));
            }
            let slot = self.single_slot(position);
            (self.offsets[slot], *best) = cheapest(&self.single[layout.range(position)]);
            if position >= self.function.first_len {
                // Its partner pays for both.
                self.offsets[self.rows.start(position)] = 0;
            }
        }
        for &Choice { position, value, partner, reply } in &self.pairs {
            let reply = reply.map_or(TOP, |reply| offsets[layout.start(partner) + reply]);
            self.offsets[self.rows.start(position) + value] =
                cost::add(offsets[layout.start(position) + value], reply);
        }
    }
}

impl Oracle for InverseOracle<'_> {
    fn minimize(
        &mut self,
        offsets: &[Cost],
        marginals: &mut [Cost],
        tuple: &mut [Value],
        meter: &mut Meter,
    ) -> Result<Cost, Stopped> {
        meter.spend(8 * offsets.len() as u64)?;
        self.ask(offsets, tuple);
        let minimum =
            self.matching.minimize(&self.offsets, &mut self.marginals, &mut self.picks, meter)?;
        marginals.fill(TOP);
        if minimum >= TOP {
            return Ok(TOP);
        }
        for position in 0..self.layout.arity() {
            let single = self.single_slot(position);
            let others = cost::add(self.marginals[single], -self.offsets[single]);
            for slot in self.layout.range(position) {
                marginals[slot] = cost::add(others, self.single[slot]);
            }
        }
        for &Choice { position, value, partner, reply } in &self.pairs {
            let Some(reply) = reply else { continue };
            let paired = self.marginals[self.rows.start(position) + value];
            for slot in [self.layout.start(position) + value, self.layout.start(partner) + reply] {
                marginals[slot] = marginals[slot].min(paired);
            }
            if self.picks[position] == value {
                (tuple[position], tuple[partner]) = (value, reply);
            }
        }
        Ok(minimum)
    }

    fn is_exact(&self) -> bool {
        self.matching.is_exact()
    }
}
