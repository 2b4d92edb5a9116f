//! Turns the functions that are not fused into unary costs and sums.

use std::rc::Rc;

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::boxes;
use crate::control::{Meter, Stopped};
use crate::cost::{self, Cost, TOP};
use crate::function::{Layout, Machine, Penalty, Slope, Sums, Tuples};
use crate::methods::rows::shape::machine_of;
use crate::network::{Function, Network, Viewed};
use crate::variable::VarId;

/// The largest magnitude of a weight in a sum.
const MAX_WEIGHT: i64 = 1 << 30;

/// The most values of a helper variable.
const MAX_HELPER_SIZE: usize = 1 << 12;

/// A variable, one of its values, and a weight that is not zero.
pub(super) type Addend = (u32, u32, i32);

/// What a stateless machine does at each position.
struct Scan {
    /// Its tallies, with positions in place of variables.
    terms: Vec<Addend>,
    /// The positions at which some value costs something or is forbidden.
    charged: Vec<usize>,
}

impl Scan {
    /// `None` if a weight is too large.
    fn of(machine: &dyn Machine, layout: &Layout) -> Option<Self> {
        let (mut terms, mut charged) = (Vec::new(), Vec::new());
        for (position, size) in layout.sizes().enumerate() {
            let mut is_free = true;
            for value in 0..size {
                let step = machine.step(position, 0, value);
                is_free &= step.is_some_and(|step| step.cost == 0);
                match step.map_or(0, |step| step.tally) {
                    0 => {}
                    weight if !(-MAX_WEIGHT..=MAX_WEIGHT).contains(&weight) => return None,
                    weight => terms.push((position as u32, value as u32, weight as i32)),
                }
            }
            charged.extend((!is_free).then_some(position));
        }
        Some(Self { terms, charged })
    }
}

/// A network as unary costs, penalized sums, and the functions that are neither.
pub(super) struct Restated<'a> {
    network: &'a Network,
    /// The cost of each value of the network's variables, and then of the helpers'.
    pub(super) unary: Vec<Vec<Cost>>,
    pub(super) constant: Cost,
    /// The penalties on each sum, whose terms are sorted.
    pub(super) sums: IndexMap<Vec<Addend>, Vec<Penalty>, FxBuildHasher>,
    pub(super) opaque: Vec<&'a Function>,
    /// The stateless machines read so far, by the address of their body.
    scans: FxHashMap<(usize, Layout), Option<Rc<Scan>>>,
}

impl<'a> Restated<'a> {
    pub(super) fn new(network: &'a Network) -> Self {
        Self {
            network,
            unary: network.sizes().iter().map(|&size| vec![0; size]).collect(),
            constant: network.constant(),
            sums: IndexMap::default(),
            opaque: Vec::new(),
            scans: FxHashMap::default(),
        }
    }

    pub(super) fn add(&mut self, function: &'a Function, meter: &mut Meter) -> Result<(), Stopped> {
        let (scope, body) = (function.scope(), function.body());
        let layout = self.network.layout(scope);
        meter.spend((4 * scope.len() + layout.size(0) + 64) as u64)?;
        if let &[variable] = scope {
            self.charge(variable, |value| body.cost(&[value]));
            return Ok(());
        }
        let stateless = machine_of(function).filter(|machine| machine.is_stateless());
        if stateless.map_or(Ok(false), |machine| self.add_machine(function, machine, meter))? {
            return Ok(());
        }
        meter.spend(8 * layout.slots() as u64)?;
        let mut sums = body.as_function().sums(&layout);
        // Behind a view there are often fewer tuples to look at.
        let viewed = body.downcast::<Viewed>();
        let (inner, inner_layout) =
            viewed.map_or((body, &layout), |it| (&it.inner, &it.inner_layout));
        let sizes: Vec<_> = inner_layout.sizes().collect();
        if let (None, Some(tuples @ ..=boxes::MAX_TUPLES)) = (&sums, Tuples::count(&sizes)) {
            meter.spend(128 * tuples as u64)?;
            sums = boxes::as_sums(inner, inner_layout);
            sums = sums.map(|sums| viewed.map(|it| it.restate(&sums, &layout)).unwrap_or(sums));
        }
        if !sums.is_some_and(|sums| self.add_sums(scope, &sums)) {
            self.opaque.push(function);
        }
        Ok(())
    }

    fn charge(&mut self, variable: VarId, cost_of: impl Fn(usize) -> Cost) {
        for (value, unary) in self.unary[variable].iter_mut().enumerate() {
            *unary = cost::add(*unary, cost_of(value));
            if *unary >= self.network.top() {
                *unary = TOP;
            }
        }
    }

    /// Adds a stateless machine, unless its weights are too large.
    fn add_machine(
        &mut self,
        function: &Function,
        machine: &dyn Machine,
        meter: &mut Meter,
    ) -> Result<bool, Stopped> {
        let (scope, layout) = (function.scope(), self.network.layout(function.scope()));
        let key = (std::ptr::from_ref(function.body().as_function()).addr(), layout);
        if !self.scans.contains_key(&key) {
            meter.spend(3 * key.1.slots() as u64)?;
            self.scans.insert(key.clone(), Scan::of(machine, &key.1).map(Rc::new));
        }
        let Some(scan) = self.scans[&key].clone() else { return Ok(false) };
        meter.spend(8 * scan.terms.len() as u64)?;
        for &position in &scan.charged {
            let step = |value| machine.step(position, 0, value);
            self.charge(scope[position], |value| step(value).map_or(TOP, |step| step.cost));
        }
        let placed = scan
            .terms
            .iter()
            .map(|&(at, value, weight)| (scope[at as usize] as u32, value, weight));
        let mut terms: Vec<_> =
            placed.filter(|term| self.unary[term.0 as usize][term.1 as usize] < TOP).collect();
        self.constant = cost::add(self.constant, machine.finish(0));
        if let Some(penalty) = machine.penalty() {
            tiny_sort::stable::sort(&mut terms);
            self.add_sum(terms, penalty);
        }
        Ok(true)
    }

    /// Adds a function's sums, unless their weights or helpers are too large.
    fn add_sums(&mut self, scope: &[VarId], sums: &Sums) -> bool {
        let helpers = self.unary.len()..self.unary.len() + sums.helper_sizes().len();
        let variables: Vec<_> = scope.iter().copied().chain(helpers).collect();
        let merged = sums.sums().iter().map(|(terms, penalty)| {
            let mut terms: Vec<_> = terms.iter().map(|&(at, v, w)| (variables[at], v, w)).collect();
            tiny_sort::stable::sort(&mut terms);
            let terms = terms.chunk_by(|a, b| (a.0, a.1) == (b.0, b.1)).map(|same| {
                let weight: i128 = same.iter().map(|term| i128::from(term.2)).sum();
                let addend = (same[0].0 as u32, same[0].1 as u32, weight as i32);
                (weight.abs() <= MAX_WEIGHT.into()).then_some(addend)
            });
            Some((terms.collect::<Option<Vec<_>>>()?, *penalty))
        });
        let fits = sums.helper_sizes().iter().all(|&size| size <= MAX_HELPER_SIZE);
        let Some(merged) = merged.collect::<Option<Vec<_>>>().filter(|_| fits) else {
            return false;
        };
        self.unary.extend(sums.helper_sizes().iter().map(|&size| vec![0; size]));
        for (mut terms, penalty) in merged {
            terms.retain(|term| term.2 != 0);
            self.add_sum(terms, penalty);
        }
        true
    }

    fn add_sum(&mut self, terms: Vec<Addend>, penalty: Penalty) {
        let (Some(first), Some(last)) = (terms.first(), terms.last()) else {
            self.constant = cost::add(self.constant, penalty.cost(0));
            return;
        };
        if first.0 == last.0 {
            return self.charge(first.0 as usize, |value| {
                let term = terms.binary_search_by_key(&value, |term| term.1 as usize);
                penalty.cost(term.map_or(0, |index| terms[index].2.into()))
            });
        }
        if penalty.over == Slope::Hard && terms.iter().all(|term| term.2 > 0) {
            for term in terms.iter().filter(|term| i64::from(term.2) > penalty.max) {
                self.unary[term.0 as usize][term.1 as usize] = TOP;
            }
        }
        let penalties = self.sums.entry(terms).or_default();
        one_sided(penalty).for_each(|side| absorb(penalties, side));
    }
}

/// The sides of a penalty that charge, each as a penalty of its own.
pub(super) fn one_sided(penalty: Penalty) -> impl Iterator<Item = Penalty> {
    let free = Slope::Linear(0);
    let charges = move |slope| slope != free && slope != Slope::Quadratic(0);
    let under = (penalty.min > i64::MIN && charges(penalty.under))
        .then(|| Penalty::new(penalty.min, i64::MAX, penalty.under, free));
    let over = (penalty.max < i64::MAX && charges(penalty.over))
        .then(|| Penalty::new(i64::MIN, penalty.max, free, penalty.over));
    under.into_iter().chain(over)
}

/// Adds a one-sided penalty to a list, as the missing side of another if the two do not overlap.
pub(super) fn absorb(penalties: &mut Vec<Penalty>, side: Penalty) {
    for known in penalties.iter_mut() {
        if known.min == i64::MIN && side.max == i64::MAX && side.min <= known.max {
            return *known = Penalty::new(side.min, known.max, side.under, known.over);
        }
        if known.max == i64::MAX && side.min == i64::MIN && known.min <= side.max {
            return *known = Penalty::new(known.min, side.max, known.under, side.over);
        }
    }
    penalties.push(side);
}
