//! The exact oracle: one pass backwards, then one forwards.

use cp_core::{Cost, Layout, Meter, Oracle, Stopped, TOP, Value, cost};

use super::Regular;
use super::graph::{Graph, Queue, meet};

pub(super) struct ShortestPath<'a> {
    regular: &'a Regular,
    layout: Layout,
    /// The cheapest way to the end from each state, layer after layer.
    onward: Vec<Cost>,
    /// The cheapest way to each state: over all values, and over those of the tuple so far.
    reached: Vec<Cost>,
    followed: Vec<Cost>,
    next: Vec<Cost>,
    by_symbol: Vec<Cost>,
    queue: Queue,
}

impl<'a> ShortestPath<'a> {
    pub(super) fn new(regular: &'a Regular, layout: &Layout) -> Self {
        let layer = vec![TOP; regular.starts.len()];
        Self {
            regular,
            layout: layout.clone(),
            onward: layer.repeat(layout.arity() + 1),
            reached: layer.clone(),
            followed: layer.clone(),
            next: layer,
            by_symbol: vec![TOP; regular.alphabet],
            queue: Queue::new(),
        }
    }

    /// Moves `reached` over one position.
    fn cross(&mut self, graph: &Graph, position: usize, offsets: &[Cost]) {
        let row = &offsets[self.layout.range(position)];
        self.by_symbol.fill(TOP);
        for (&symbol, &offset) in self.regular.symbols.row(position).iter().zip(row) {
            self.by_symbol[symbol] = self.by_symbol[symbol].min(offset);
        }
        let prices =
            (|symbol: usize| self.by_symbol[symbol], row.iter().copied().fold(TOP, Cost::min));
        graph.cross(&self.reached, prices, &mut self.next, &mut self.queue);
        std::mem::swap(&mut self.reached, &mut self.next);
    }

    /// The best total with each value of a position, starting from `followed` or from `reached`.
    fn totals(&mut self, followed: bool, position: usize, offsets: &[Cost], totals: &mut [Cost]) {
        let (graph, states) = (&self.regular.forward, self.reached.len());
        let before = if followed { &self.followed } else { &self.reached };
        let onward = &self.onward[(position + 1) * states..][..states];
        self.by_symbol.fill(TOP);
        graph.leaving(before).for_each(|(transition, paid)| {
            let best = &mut self.by_symbol[transition.symbol];
            *best = cost::add(paid, onward[transition.to]).min(*best);
        });
        let replaced =
            cost::add(self.by_symbol.iter().copied().fold(TOP, Cost::min), graph.replace);
        let edited = replaced.min(cost::add(meet(before, onward), graph.shift));
        for (slot, &symbol) in self.layout.range(position).zip(self.regular.symbols.row(position)) {
            totals[slot] = cost::add(self.by_symbol[symbol].min(edited), offsets[slot]);
        }
    }
}

impl Oracle for ShortestPath<'_> {
    fn minimize(
        &mut self,
        offsets: &[Cost],
        marginals: &mut [Cost],
        tuple: &mut [Value],
        meter: &mut Meter,
    ) -> Result<Cost, Stopped> {
        let (regular, states) = (self.regular, self.reached.len());
        let per_arc = if regular.forward.shift < TOP { 15 } else { 4 };
        let per_layer = (per_arc * regular.forward.size()) as u64;
        meter.spend(6 * self.layout.slots() as u64)?;
        self.reached.copy_from_slice(&regular.accepts);
        for position in (0..tuple.len()).rev() {
            meter.spend(per_layer)?;
            self.onward[(position + 1) * states..][..states].copy_from_slice(&self.reached);
            self.cross(&regular.backward, position, offsets);
        }
        let minimum = meet(&regular.starts, &self.reached);
        if minimum >= TOP {
            marginals.fill(TOP);
            return Ok(TOP);
        }
        self.reached.copy_from_slice(&regular.starts);
        self.followed.copy_from_slice(&regular.starts);
        for (position, value) in tuple.iter_mut().enumerate() {
            meter.spend(per_layer)?;
            self.totals(true, position, offsets, marginals);
            let totals = marginals[self.layout.range(position)].iter().zip(0..);
            *value = totals.min().map_or(0, |best| best.1);
            let symbol = regular.symbols.at(position, *value);
            regular.read(&self.followed, symbol, &mut self.next, &mut self.queue);
            std::mem::swap(&mut self.followed, &mut self.next);
            self.totals(false, position, offsets, marginals);
            self.cross(&regular.forward, position, offsets);
        }
        Ok(minimum)
    }

    fn is_exact(&self) -> bool {
        true
    }
}
