//! The graph of one week, whose last day leads back to its first.
//!
//! The rules along the first few weeks are added up into a diagram. Its middle week is far from both
//! ends, so it looks like every other. A node after that week is the same state as the node before it
//! that the same days, less the first week, lead to.

use std::rc::Rc;

use crate::control::{Meter, Stopped};
use crate::cost::{Cost, TOP};
use crate::diagram::{Abandoned, Budget, Diagram, NodeId, Strand};
use crate::function::{Addend, Layout, Machine, MachineState, Penalty, Step};
use crate::network::{Function, Network};
use crate::presolve::{Cycle, Strands, Sum};
use crate::variable::Value;

/// The rules are taken to look back no further than this many days.
const MEMORY: usize = 21;

/// The most variables of a table or a sum that goes into the graph.
const MAX_SHORT: usize = 16;

/// The most arcs in a layer, on average and before reduction.
const MAX_ARCS_PER_LAYER: usize = 1 << 12;

/// The most nodes times arcs. Each worker keeps a dense tableau of that size.
const MAX_TABLEAU: usize = 1 << 23;

#[derive(Clone, Copy, Debug)]
pub(super) struct Arc {
    pub(super) day: usize,
    pub(super) value: Value,
    pub(super) source: usize,
    pub(super) target: usize,
    pub(super) cost: f64,
}

/// A penalty on a sum that treats all weeks alike.
pub(super) struct Cover {
    /// What each arc adds.
    pub(super) weights: Vec<f64>,
    pub(super) penalty: Penalty,
}

pub(super) struct Week {
    /// Nodes are numbered through all days.
    pub(super) node_count: usize,
    pub(super) arcs: Vec<Arc>,
    pub(super) covers: Vec<Cover>,
    pub(super) weeks: usize,
    pub(super) days: usize,
}

impl Week {
    /// It is `None` if the graph is too large or has no arcs.
    pub(super) fn of(
        network: &Network,
        cycle: &Cycle,
        meter: &mut Meter,
    ) -> Result<Option<Self>, Stopped> {
        let (days, weeks) = (cycle.period, cycle.weeks());
        let lead = days * MEMORY.div_ceil(days).min((weeks - 1) / 2);
        let sizes: Vec<usize> =
            cycle.line[..2 * lead + days].iter().map(|&at| network.sizes()[at]).collect();
        let (mut weekly, mut along) = (Vec::new(), Vec::new());
        for function in network.functions().iter().filter(|function| function.scope().len() > 1) {
            meter.spend(20 + 30 * function.scope().len() as u64)?;
            match weekly_sums(network, function, cycle) {
                Some(sums) => weekly.extend(sums),
                None => along.push(function),
            }
        }
        let budget = &mut Budget::new(MAX_ARCS_PER_LAYER * sizes.len(), meter);
        let diagram = Abandoned::unless_too_large(add_up(&along, cycle, &sizes, budget))?;
        let Some(diagram) = diagram.filter(|diagram| !diagram.is_empty()) else { return Ok(None) };
        let mut week = Self { node_count: 0, arcs: Vec::new(), covers: Vec::new(), weeks, days };
        week.copy_arcs(&diagram, lead);
        week.add_unary_costs(network, cycle, &sizes);
        if week.arcs.is_empty() || (week.node_count + weekly.len()) * week.arcs.len() > MAX_TABLEAU
        {
            return Ok(None);
        }
        for (addends, penalty) in weekly {
            let weight = |arc: &Arc| addends.iter().find(|it| (it.0, it.1) == (arc.day, arc.value));
            let weights = week.arcs.iter().map(|arc| weight(arc).map_or(0.0, |it| it.2 as f64));
            week.covers.push(Cover { weights: weights.collect(), penalty });
        }
        log::debug!("a week has {} nodes and {} arcs", week.node_count, week.arcs.len());
        Ok(Some(week))
    }

    fn copy_arcs(&mut self, diagram: &Diagram, lead: usize) {
        let layers = &diagram.layers()[..lead + self.days];
        let mut words: Vec<Vec<Value>> = vec![Vec::new()];
        for (depth, layer) in layers.iter().enumerate() {
            let mut longer = vec![Vec::new(); diagram.width(depth + 1)];
            for (word, arcs) in words.iter().zip(layer.nodes()) {
                for arc in arcs {
                    longer[arc.target as usize] = [word, &[arc.value as Value][..]].concat();
                }
            }
            words = longer;
        }
        let a_week_earlier = |word: &Vec<Value>| {
            let mut steps = layers.iter().zip(&word[self.days..]);
            steps.try_fold(0, |node, (layer, &value)| Some(layer.follow(node, value)?.target))
        };
        let wrapped: Vec<Option<NodeId>> = words.iter().map(a_week_earlier).collect();
        for (day, layer) in layers[lead..].iter().enumerate() {
            let first = self.node_count;
            self.node_count += layer.width();
            for (source, arcs) in (first..).zip(layer.nodes()) {
                self.arcs.extend(arcs.iter().filter_map(|arc| {
                    let target = match arc.target as usize {
                        next if day + 1 < self.days => self.node_count + next,
                        next => wrapped[next]? as usize,
                    };
                    let (value, cost) = (arc.value as Value, arc.weight as f64);
                    Some(Arc { day, value, source, target, cost })
                }));
            }
        }
    }

    /// A value costs its mean over the weeks, and has no arcs if all weeks forbid it.
    fn add_unary_costs(&mut self, network: &Network, cycle: &Cycle, sizes: &[usize]) {
        let layout = Layout::new(sizes[..self.days].iter().copied());
        let (mut totals, mut bans) = (vec![0.0; layout.slots()], vec![0; layout.slots()]);
        for (variable, table) in network.functions().iter().filter_map(Function::as_unary) {
            for (slot, cost) in
                layout.range(cycle.place[variable] % self.days).zip(table.to_costs())
            {
                if cost < TOP { totals[slot] += cost as f64 } else { bans[slot] += 1 }
            }
        }
        // A value that some week lacks is left out too.
        let mut shortest: Vec<usize> = layout.sizes().collect();
        for (place, &variable) in cycle.line.iter().enumerate() {
            shortest[place % self.days] =
                shortest[place % self.days].min(network.sizes()[variable]);
        }
        self.arcs.retain(|arc| arc.value < shortest[arc.day]);
        self.arcs.retain_mut(|arc| {
            let slot = layout.start(arc.day) + arc.value;
            arc.cost += totals[slot] / self.weeks as f64;
            bans[slot] < self.weeks
        });
    }
}

/// The function's sums over weekdays, if it is made of sums that treat all weeks alike.
fn weekly_sums(
    network: &Network,
    function: &Function,
    cycle: &Cycle,
) -> Option<Vec<(Vec<Addend>, Penalty)>> {
    let (scope, rule) = (function.scope(), function.body().as_function());
    let layout = scope.len().is_multiple_of(cycle.weeks()).then(|| network.layout(scope))?;
    let sums = match rule.sums(&layout).filter(|sums| sums.helper_sizes().is_empty()) {
        Some(sums) => sums.into_sums(),
        None => Sum::of(rule, layout).map(|sum| vec![(sum.addends, sum.penalty)])?,
    };
    let by_weekday = |(mut addends, penalty): (Vec<Addend>, Penalty)| {
        addends.iter_mut().for_each(|it| it.0 = cycle.place[scope[it.0]] % cycle.period);
        tiny_sort::stable::sort(&mut addends);
        let is_weekly = addends.chunk_by(|a, b| a == b).all(|same| same.len() == cycle.weeks());
        addends.dedup();
        is_weekly.then_some((addends, penalty))
    };
    sums.into_iter().map(by_weekday).collect()
}

/// The sum of the functions, as far as they read the first days of the line.
fn add_up(
    functions: &[&Function],
    cycle: &Cycle,
    sizes: &[usize],
    budget: &mut Budget,
) -> Result<Diagram, Abandoned> {
    let (mut whole, mut strands) = (Strands::default(), Vec::new());
    for function in functions {
        let (scope, rule) = function.with_repeats();
        let mut places: Vec<usize> = scope.iter().map(|&variable| cycle.place[variable]).collect();
        let is_inside = places.iter().all(|&place| place < sizes.len());
        if is_inside && places.len() == function.scope().len() && places.len() <= MAX_SHORT {
            strands.extend(whole.of(function.body(), &places, sizes, budget)?);
        } else if let Some(machine) = rule.machine().filter(|machine| !machine.is_stateless()) {
            let goes_on =
                |&at: &usize| places[at] < sizes.len() && (at == 0 || places[at - 1] < places[at]);
            places.truncate((0..places.len()).take_while(goes_on).count());
            let reads: Vec<_> = (0..places.len()).map(Some).collect();
            let own_sizes: Vec<usize> = places.iter().map(|&place| sizes[place]).collect();
            let free: Diagram<Cost> = Diagram::unary(&own_sizes, |_, _| 0);
            let diagram = Rc::new(free.with_machine(&Unfinished(machine), &reads, budget)?);
            strands.extend((!places.is_empty()).then_some(Strand { places, diagram }));
        }
    }
    Diagram::of_strands(sizes, &strands, budget)
}

/// The first steps of a machine, with no charge for its last state or its total.
struct Unfinished<'a>(&'a dyn Machine);

impl Machine for Unfinished<'_> {
    fn step(&self, position: usize, state: MachineState, value: Value) -> Option<Step> {
        self.0.step(position, state, value)
    }
}
