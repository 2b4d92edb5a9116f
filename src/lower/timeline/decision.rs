//! One condition as a reduced decision diagram (Bryant, "Graph-based algorithms for Boolean function
//! manipulation", 1986).
//!
//! A condition depends on its variables only through a few totals: the sums that it compares, and
//! whether some part has settled an `any` or an `all`. Invariant: two beginnings of a tuple with
//! equal totals have the same future. So one of them stands for both, and the condition's own
//! definition decides each node of the last layer.

use std::sync::Arc;

use cp_core::{Meter, Stopped, Value};
use indexmap::{IndexMap, IndexSet};
use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::expr::{Logic, Nested, Sum};
use crate::rules::distinct;

/// A diagram is given up once its arcs times its totals pass this, before it is reduced.
const MAX_SIZE: usize = 1 << 18;

/// What one variable does in a diagram. The first layer has the single node 0, and the last leads
/// to 1 where the condition holds and to 0 elsewhere.
#[derive(Debug)]
pub(super) struct Layer {
    /// The class of each value. Those of one class have the same arcs.
    pub(super) classes: Arc<[u32]>,
    /// The first value of each class.
    pub(super) members: Vec<Value>,
    /// For each class, the target of each node.
    targets: Vec<Vec<u32>>,
}

impl Layer {
    pub(super) fn follow(&self, node: u32, value: Value) -> u32 {
        self.targets[self.classes[value] as usize][node as usize]
    }
}

/// A layer for each variable.
pub(super) type Decision = Arc<[Layer]>;

/// The diagrams made so far, by their condition and its domain sizes. The map is never iterated.
#[derive(Default)]
pub(super) struct Decisions(FxHashMap<(Logic, Vec<usize>), Option<Decision>>);

impl Decisions {
    /// The diagram of a condition on the variables `0..sizes.len()`, unless it is too large.
    pub(super) fn of(
        &mut self,
        condition: Logic,
        sizes: Vec<usize>,
        meter: &mut Meter,
    ) -> Result<Option<Decision>, Stopped> {
        let key = (condition, sizes);
        if let Some(known) = self.0.get(&key) {
            return Ok(known.clone());
        }
        let built = build(&key.0, &key.1, meter)?;
        Ok(self.0.entry(key).or_insert(built).clone())
    }
}

fn build(
    condition: &Logic,
    sizes: &[usize],
    meter: &mut Meter,
) -> Result<Option<Decision>, Stopped> {
    if sizes.iter().sum::<usize>() > MAX_SIZE {
        return Ok(None);
    }
    let mut totals = Totals::new(sizes);
    totals.collect(condition);
    // Each node has its totals, and one beginning of a tuple that gives them.
    let mut nodes = vec![(vec![0; totals.is_flag.len()], Vec::new())];
    let (mut layers, mut size) = (Vec::new(), 0);
    for (variable, &values) in sizes.iter().enumerate() {
        let effect = |value: Value| -> Vec<i128> {
            totals.addends[variable].iter().map(|(_, weights)| weights[value]).collect()
        };
        let (classes, members) = classify((0..values).map(effect));
        let arcs = nodes.len() * members.len();
        size += arcs * totals.is_flag.len();
        meter.spend((20 * values + arcs * (40 + totals.is_flag.len() + variable)) as u64)?;
        if size > MAX_SIZE {
            return Ok(None);
        }
        let mut next = IndexMap::with_hasher(FxBuildHasher);
        let mut follow = |(sums, tuple): &(Vec<i128>, Vec<Value>), value: Value| {
            let entry = next.entry(totals.after(sums, variable, value));
            let target = entry.index() as u32;
            entry.or_insert_with(|| [tuple.as_slice(), &[value]].concat());
            target
        };
        let of_class = |&value: &Value| nodes.iter().map(|node| follow(node, value)).collect();
        let targets = members.iter().map(of_class).collect();
        layers.push(Layer { classes, members, targets });
        nodes = next.into_iter().collect();
    }
    let truths = nodes.iter().map(|(_, tuple)| condition.holds(tuple).into());
    Ok(Some(reduce(layers, truths.collect())))
}

/// Merges the nodes that have the same future, from the last layer up. `merged` has the truth of
/// each node below the last layer.
fn reduce(mut layers: Vec<Layer>, mut merged: Arc<[u32]>) -> Decision {
    for layer in layers.iter_mut().rev() {
        let arcs = |node: usize| -> Vec<u32> {
            layer.targets.iter().map(|targets| merged[targets[node] as usize]).collect()
        };
        let (above, kept) = classify((0..layer.targets[0].len()).map(arcs));
        for targets in &mut layer.targets {
            *targets = kept.iter().map(|&node| merged[targets[node] as usize]).collect();
        }
        merged = above;
    }
    layers.into()
}

/// Numbers the different signatures as they appear. Returns the number of each, and the position of
/// the first with each number.
pub(super) fn classify(
    signatures: impl Iterator<Item: std::hash::Hash + Eq>,
) -> (Arc<[u32]>, Vec<usize>) {
    let (mut seen, mut firsts) = (IndexSet::with_hasher(FxBuildHasher), Vec::new());
    let classes = signatures.enumerate().map(|(position, signature)| {
        let (class, is_new) = seen.insert_full(signature);
        firsts.extend(is_new.then_some(position));
        class as u32
    });
    (classes.collect(), firsts)
}

/// The totals that decide a condition.
struct Totals<'s> {
    sizes: &'s [usize],
    /// For each total, whether it only matters that it is above zero.
    is_flag: Vec<bool>,
    /// For each variable, the totals that it adds to, each with a weight for each value.
    addends: Vec<Vec<(usize, Vec<i128>)>>,
}

impl<'s> Totals<'s> {
    fn new(sizes: &'s [usize]) -> Self {
        Self { sizes, is_flag: Vec::new(), addends: vec![Vec::new(); sizes.len()] }
    }

    fn after(&self, sums: &[i128], variable: usize, value: Value) -> Vec<i128> {
        let mut sums = sums.to_vec();
        for (total, weights) in &self.addends[variable] {
            let sum = sums[*total] + weights[value];
            sums[*total] = if self.is_flag[*total] { sum.min(1) } else { sum };
        }
        sums
    }

    fn open(&mut self, is_flag: bool) -> usize {
        self.is_flag.push(is_flag);
        self.is_flag.len() - 1
    }

    fn add(&mut self, total: usize, variable: usize, weight: impl FnMut(Value) -> i128) {
        self.addends[variable].push((total, (0..self.sizes[variable]).map(weight).collect()));
    }

    /// Adds a weight for the truth of `part` to `total`, if it reads one variable. If it reads more,
    /// it gets totals of its own.
    fn add_truth(&mut self, total: usize, part: &Logic, weight: impl Fn(bool) -> i128) {
        let [variable] = distinct(part.scope())[..] else { return self.collect(part) };
        let mut tuple = vec![0; variable + 1];
        self.add(total, variable, |value| {
            tuple[variable] = value;
            weight(part.holds(&tuple))
        });
    }

    fn collect(&mut self, condition: &Logic) {
        match condition {
            _ if distinct(condition.scope()).len() == 1 => {
                let total = self.open(true);
                self.add_truth(total, condition, i128::from);
            }
            Logic::Not(inner) => self.collect(inner),
            Logic::Worded(worded) => self.collect(&worded.1),
            Logic::All(parts) | Logic::Any(parts) => {
                let (total, settling) = (self.open(true), matches!(condition, Logic::Any(_)));
                for part in parts {
                    self.add_truth(total, part, |holds| (holds == settling).into());
                }
            }
            Logic::Within(sum, _) if sum.nested.iter().all(|part| is_indicator(&part.1)) => {
                self.collect_sum(sum);
            }
            // Nothing is known of its inside, so each value is remembered.
            _ => distinct(condition.scope()).into_iter().for_each(|variable| {
                let total = self.open(false);
                self.add(total, variable, |value| value as i128);
            }),
        }
    }

    fn collect_sum(&mut self, sum: &Sum) {
        let total = self.open(false);
        for (variable, map) in sum.terms.iter() {
            self.add(total, variable, |value| map.at(value));
        }
        for (factor, part) in &sum.nested {
            if let Nested::Indicator(part) = part {
                self.add_truth(total, part, |holds| factor * i128::from(holds));
            }
        }
    }
}

fn is_indicator(part: &Nested) -> bool {
    matches!(part, Nested::Indicator(_))
}
