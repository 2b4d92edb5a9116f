//! Guessing a machine for a function from its costs alone.
//!
//! Two beginnings of a row are taken for one state if each of some *witness* rows, put after them,
//! gives costs that differ by one constant. The guess is then tried on other rows, and the first on
//! which it is wrong becomes a witness. This is Angluin's algorithm ("Learning regular sets from
//! queries and counterexamples", 1987), with every ending of a counterexample as a test, as Maler and
//! Pnueli have it.
//!
//! Invariant: the guess is right on every witness. It may be wrong on any other row, so nothing can be
//! proved from it.

use fastrand::Rng;
use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use crate::control::{Meter, Stopped};
use crate::cost::{Cost, TOP};
use crate::diagram::{Abandoned, Arc, Budget, Counted, Diagram, Layer, NodeId};
use crate::function::{CostFunction, Layout, evaluator_of};
use crate::network::{Body, Layered};
use crate::variable::Value;

/// A function with more states than this in a layer is no sequence rule that a row could hold.
const MAX_STATES: usize = 256;

/// The same holds for one that needs more witnesses than this.
const MAX_WITNESSES: usize = 64;

/// A guess is accepted after this many walks without a mistake.
const WALKS: usize = 24;

/// The rows that one walk tries, for each position.
const ROWS_PER_POSITION: usize = 4;

/// A machine for a function, and the rows that it rests on.
#[derive(Clone, Debug)]
pub(crate) struct Guess {
    layout: Layout,
    diagram: Diagram,
    witnesses: Vec<Vec<Value>>,
    pub(crate) machine: Body,
}

pub(crate) struct Guesser<'a> {
    pub(crate) function: &'a dyn CostFunction,
    pub(crate) layout: Layout,
    /// Rows on which the guess has to be right, such as those of solutions.
    pub(crate) examples: Vec<Vec<Value>>,
    pub(crate) rng: Rng,
}

impl Guesser<'_> {
    /// The index of a guess that passes the tests. A new one is added only if none of the `known` ones
    /// does, so that rows with equal rules share their machine.
    pub(crate) fn choose(
        &mut self,
        known: &mut Vec<Guess>,
        meter: &mut Meter,
    ) -> Result<Option<usize>, Stopped> {
        let mut witnesses = Vec::new();
        for (index, guess) in known.iter().enumerate() {
            if guess.layout == self.layout {
                if self.mistake(&guess.diagram, meter)?.is_none() {
                    return Ok(Some(index));
                }
                // What tells one contract's states apart often serves for the next.
                witnesses.clone_from(&guess.witnesses);
            }
        }
        witnesses.truncate(MAX_WITNESSES / 4);
        let guess = Abandoned::unless_too_large(self.learn(witnesses, meter))?;
        Ok(guess.map(|guess| known.push(guess)).map(|()| known.len() - 1))
    }

    fn learn(
        &mut self,
        mut witnesses: Vec<Vec<Value>>,
        meter: &mut Meter,
    ) -> Result<Guess, Abandoned> {
        let budget = &mut Budget::new(MAX_STATES * self.layout.slots(), meter);
        while witnesses.len() <= MAX_WITNESSES {
            let diagram = self.tell_apart(&witnesses, budget)?;
            if let Some(mistake) = self.mistake(&diagram, budget.meter)? {
                witnesses.push(mistake);
            } else if let Some(least) = diagram.offset() {
                let counted = |cost: Cost| Counted { cost: cost.max(0), tally: 0 };
                let steps = diagram.relabelled(
                    |_, _, it| Some(counted(it.weight)),
                    counted(least),
                    budget,
                )?;
                let machine = Body::global(Layered { diagram: steps, penalty: None });
                return Ok(Guess { layout: self.layout.clone(), diagram, witnesses, machine });
            } else {
                break;
            }
        }
        Err(Abandoned::TooLarge)
    }

    fn steps_per_call(&self) -> u64 {
        30 + 4 * self.layout.arity() as u64
    }

    /// The first allowed cost of a beginning with the witnesses' endings, and each cost less that one.
    fn answers(&self, beginning: &[Value], witnesses: &[Vec<Value>]) -> Option<(Cost, Vec<Cost>)> {
        let mut row = beginning.to_vec();
        let costs = witnesses.iter().map(|witness| {
            row.truncate(beginning.len());
            row.extend(&witness[beginning.len()..]);
            self.function.cost(&row).min(TOP)
        });
        let mut costs: Vec<Cost> = costs.collect();
        let base = costs.iter().copied().find(|&cost| cost < TOP)?;
        costs.iter_mut().filter(|cost| **cost < TOP).for_each(|cost| *cost -= base);
        Some((base, costs))
    }

    /// The diagram with one node for each class of beginnings that the witnesses tell apart.
    fn tell_apart(
        &self,
        witnesses: &[Vec<Value>],
        budget: &mut Budget,
    ) -> Result<Diagram, Abandoned> {
        let Some((offset, _)) = self.answers(&[], witnesses) else {
            return Ok(Diagram::empty(self.layout.arity()));
        };
        let (mut states, mut layers) = (vec![(Vec::new(), offset)], Vec::new());
        for size in self.layout.sizes() {
            let (mut layer, mut next) = (Layer::default(), IndexMap::with_hasher(FxBuildHasher));
            for (beginning, paid) in &states {
                for value in 0..size {
                    budget.meter.spend(self.steps_per_call() * witnesses.len() as u64)?;
                    let longer = [beginning, &[value][..]].concat();
                    let Some((base, answers)) = self.answers(&longer, witnesses) else { continue };
                    let entry = next.entry(answers);
                    let target = entry.index() as NodeId;
                    layer.push(Arc { value: value as u32, target, weight: base - paid });
                    entry.or_insert((longer, base));
                }
                layer.close_node();
            }
            if next.len() > MAX_STATES {
                return Err(Abandoned::TooLarge);
            }
            layers.push(layer);
            states = next.into_values().collect();
        }
        Diagram::from_layers(offset, &layers, budget)
    }

    /// A row on which the diagram is wrong. Random rows tell little, since nearly all of them break a
    /// tight rule. So it takes walks that head for allowed rows, and then follow their edge.
    fn mistake(
        &mut self,
        diagram: &Diagram,
        meter: &mut Meter,
    ) -> Result<Option<Vec<Value>>, Stopped> {
        let (arity, steps) = (self.layout.arity(), 3 * self.steps_per_call());
        let is_wrong =
            |row: &[Value], cost| diagram.evaluate(row.iter().copied()).unwrap_or(TOP) != cost;
        if let Some(row) =
            self.examples.iter().find(|it| is_wrong(it, self.function.cost(it).min(TOP)))
        {
            return Ok(Some(row.clone()));
        }
        let (mut evaluator, rng) = (evaluator_of(self.function, &self.layout), &mut self.rng);
        for walk in 0..WALKS {
            // One value, such as the day off, is far more common than chance would make it.
            let (favourite, bias) = (if walk % 2 == 0 { 0 } else { rng.usize(..) }, rng.f32());
            let draw = |position: usize, rng: &mut Rng| {
                let size = self.layout.size(position);
                if rng.f32() < bias { favourite % size } else { rng.usize(..size) }
            };
            let mut row: Vec<Value> = match rng.choice(&self.examples) {
                Some(example) if walk % 4 == 3 => example.clone(),
                _ if walk % 3 == 0 && !diagram.is_empty() => random_path(diagram, rng),
                _ => (0..arity).map(|position| draw(position, rng)).collect(),
            };
            let (mut tried, mut violation) = (row.clone(), i64::MAX);
            for _ in 0..ROWS_PER_POSITION * arity {
                meter.spend(steps)?;
                let score = evaluator.reset(&tried);
                if is_wrong(&tried, if score.violation > 0 { TOP } else { score.cost }) {
                    return Ok(Some(tried));
                } else if score.violation <= violation {
                    violation = score.violation;
                    row.copy_from_slice(&tried);
                }
                // A short block of days takes one value.
                tried.copy_from_slice(&row);
                let first = rng.usize(..arity);
                let value = draw(first, rng);
                let length = [1, 1, 2, 3, 5][rng.usize(..5)];
                for (position, day) in tried.iter_mut().enumerate().skip(first).take(length) {
                    *day = value % self.layout.size(position);
                }
            }
        }
        Ok(None)
    }
}

fn random_path(diagram: &Diagram, rng: &mut Rng) -> Vec<Value> {
    let mut node = 0;
    let step = |layer: &Layer| {
        let arcs = layer.arcs_of(node);
        let arc = arcs[rng.usize(..arcs.len())];
        node = arc.target;
        arc.value as Value
    };
    diagram.layers().iter().map(step).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::control::Control;
    use crate::function::Tuples;
    use crate::network::DenseTable;
    use crate::testing::check_function;

    #[test]
    fn sequence_rules_are_guessed_exactly_and_shared() {
        let weekends = |row: &[Value]| row.chunks(3).filter(|week| week[1] + week[2] > 0).count();
        let changes = |row: &[Value]| row.windows(2).filter(|pair| pair[0] != pair[1]).count();
        type Rule<'a> = &'a dyn Fn(&[Value]) -> Cost;
        let rules: [Rule; 4] = [
            &|row| if weekends(row) > 1 { TOP } else { 0 },
            &|row| 7 + 5 * changes(row).saturating_sub(3) as Cost,
            &|row| if row.windows(2).any(|it| it == [2, 1]) { TOP } else { weekends(row) as Cost },
            &|row| if weekends(row) > 1 { TOP } else { 0 },
        ];
        let (sizes, mut known, control) = ([3; 9], Vec::new(), Control::new());
        for (seed, rule) in rules.into_iter().enumerate() {
            let function = &DenseTable::from_fn(&sizes, rule);
            let (layout, rng) = (Layout::new(sizes), Rng::with_seed(seed as u64));
            let mut guesser = Guesser { function, layout, examples: Vec::new(), rng };
            let chosen = guesser.choose(&mut known, &mut control.meter()).unwrap().unwrap();
            assert_eq!(chosen, seed % 3);
            let machine = &known[chosen].machine;
            Tuples::for_each(&sizes, |row| assert_eq!(machine.cost(row), rule(row), "{row:?}"));
        }
        check_function(known[2].machine.as_function(), &sizes, &mut Rng::with_seed(0));
    }
}
