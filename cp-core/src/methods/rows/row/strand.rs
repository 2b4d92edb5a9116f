//! One rule as a small diagram over the stretch of its row that it reads.

use crate::control::{Meter, Stopped};
use crate::cost;
use crate::diagram::{Abandoned, Budget, Counted, Diagram, Successors};
use crate::function::{Machine, MachineState, Step, Tuples};
use crate::methods::rows::shape::machine_of;
use crate::network::Function;

/// The most tuples of a function that is fused by listing them.
const MAX_TUPLES: usize = 1 << 16;

/// The most states in a layer, on average, of a machine that is fused.
const MAX_STATES: usize = 512;

/// A total over at most this many variables is kept in the state, if it takes few values.
const MAX_FOLDED_LENGTH: usize = 16;

/// The most states in a layer, on average, that keeping a total may lead to.
const MAX_FOLDED_STATES: usize = 16;

/// How a function reads a stretch of a row.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Reading {
    /// For each layer, the domain size and the position in the function's scope, if any.
    pub(super) layers: Vec<(usize, Option<usize>)>,
    /// Whether a machine's total is charged inside the strand.
    pub(super) folds: bool,
}

impl Reading {
    /// How `function`, whose variables lie at `places`, reads a row with these domain `sizes`,
    /// and where it starts. It is `None` if the function is better left out of the graph.
    pub(super) fn of(
        function: &Function,
        places: &[usize],
        sizes: &[usize],
    ) -> Option<(usize, Self)> {
        let (first, last) = (*places.iter().min()?, *places.iter().max()?);
        let length = last + 1 - first;
        let folds = length <= MAX_FOLDED_LENGTH && 2 * length < sizes.len();
        let fits = match machine_of(function) {
            Some(machine) if machine.is_stateless() => folds,
            Some(_) => places.is_sorted(),
            None => {
                let read: Vec<_> = places.iter().map(|&place| sizes[place]).collect();
                let classes = function.body().as_class_table().map(|(table, _)| table.sizes());
                Tuples::count(classes.unwrap_or(&read)).is_some_and(|count| count <= MAX_TUPLES)
            }
        };
        fits.then(|| {
            let mut layers: Vec<_> = sizes[first..=last].iter().map(|&size| (size, None)).collect();
            for (position, &place) in places.iter().enumerate() {
                layers[place - first].1 = Some(position);
            }
            (first, Self { layers, folds })
        })
    }

    /// The diagram of `function`, unless it is too large.
    pub(super) fn unfold(
        &self,
        function: &Function,
        meter: &mut Meter,
    ) -> Result<Option<Diagram<Counted>>, Stopped> {
        let values: usize = self.layers.iter().map(|&(size, _)| size).sum();
        let built = match machine_of(function) {
            Some(machine) => {
                let counts = self.folds && machine.penalty().is_some();
                let states = if counts { MAX_FOLDED_STATES } else { MAX_STATES };
                self.run(machine, &mut Budget::new(states * values, meter))
            }
            None => self.list(function, &mut Budget::new(2 * MAX_TUPLES + 64 * values, meter)),
        };
        Abandoned::unless_too_large(built)
    }

    fn run(
        &self,
        machine: &dyn Machine,
        budget: &mut Budget,
    ) -> Result<Diagram<Counted>, Abandoned> {
        let folded = machine.penalty().filter(|_| self.folds);
        let (kept, shown) = match machine.penalty() {
            Some(_) => (i64::from(self.folds), i64::from(!self.folds)),
            None => (0, 0),
        };
        type State = (MachineState, i64);
        let expand = |depth: usize, (state, total): State, next: &mut Successors<State, _>| {
            let (size, position) = self.layers[depth];
            for value in 0..size {
                let read = |position| machine.step(position, state, value);
                if let Some(step) = position.map_or(Some(Step::to(state)), read) {
                    let weight = Counted { cost: step.cost, tally: shown * step.tally };
                    next.push(value, (step.next, total + kept * step.tally), weight);
                }
            }
        };
        let finish = |(state, total): State| {
            let charged = folded.map_or(0, |penalty| penalty.cost(total));
            Some(Counted { cost: cost::add(machine.finish(state), charged), tally: 0 })
        };
        Diagram::unfold(self.layers.len(), (0, 0), expand, finish, budget)
    }

    /// The state is the values read so far, as one number.
    fn list(
        &self,
        function: &Function,
        budget: &mut Budget,
    ) -> Result<Diagram<Counted>, Abandoned> {
        // A table over classes of values is listed by those, which are fewer.
        let by_class = function.body().as_class_table();
        let base = |size, position: usize| by_class.map_or(size, |(it, _)| it.sizes()[position]);
        let expand = |depth: usize, prefix: usize, next: &mut Successors<usize, _>| {
            let (size, position) = self.layers[depth];
            for value in 0..size {
                let digit = |at: usize| by_class.map_or(value, |(_, maps)| maps[at][value]);
                let extended = position.map_or(prefix, |at| prefix * base(size, at) + digit(at));
                next.push(value, extended, Counted { cost: 0, tally: 0 });
            }
        };
        let listed = by_class.map_or(function.body().as_function(), |(table, _)| table);
        let mut tuple = vec![0; function.scope().len()];
        let finish = |mut digits: usize| {
            for &(size, position) in self.layers.iter().rev() {
                if let Some(position) = position {
                    let base = base(size, position);
                    (tuple[position], digits) = (digits % base, digits / base);
                }
            }
            Some(Counted { cost: listed.cost(&tuple).min(cost::TOP), tally: 0 })
        };
        Diagram::unfold(self.layers.len(), 0, expand, finish, budget)
    }
}
