//! The loads of bins: each variable chooses a bin, and adds its weight to it.

use std::sync::Arc;

use cp_core::{Slope, Value as Position, VarId};
use rustc_hash::FxHashMap;

use super::alphabet::Symbols;
use super::{Alphabet, Definition, Post, Poster, Report};
use crate::error::Fault;
use crate::expr::{Bounds, Logic, Map, Terms, narrow};
use crate::lower::Lowering;
use crate::model::Catalog;
use crate::text::abridged;
use crate::variables::Number;
use crate::{Expr, Integer, Rule, Value, Var, VarList, count};

/// The loads of some bins, and limits on them. See [`loads`].
#[derive(Clone, Debug)]
#[must_use = "a rule does nothing until a model requires or penalizes it"]
pub struct Loads<T> {
    vars: Vec<Var<T>>,
    weights: Vec<i128>,
    bounds: Bounds,
    capacities: Vec<(T, i128)>,
    exempt: Vec<T>,
}

/// The load of each bin. Every value of `vars` is a bin, and a variable adds its weight to the one
/// that it takes.
///
/// With limits it is a rule, and each bin is violated by its shortage or excess.
/// [`of`](Loads::of) gives one bin's load as a number.
///
/// ```
/// use softcp::loads;
/// use softcp::prelude::*;
///
/// let mut model = Model::new();
/// let van = model.vars("van", 5, ["small", "large"]);
/// let kilos = loads(&van, [300, 250, 200, 150, 100]);
/// model.minimize("fuel", kilos.of("large"));
/// model.require("payload", kilos.capacities([("small", 420), ("large", 900)]));
/// assert_eq!(model.solve()?.cost().unwrap(), 600);
/// # Ok::<(), softcp::Error>(())
/// ```
pub fn loads<T: Value>(
    vars: impl VarList<Value = T>,
    weights: impl IntoIterator<Item: Number>,
) -> Loads<T> {
    // The limit makes an endless iterator an error.
    let weights = weights.into_iter().take(crate::model::MAX_CELLS);
    Loads {
        vars: vars.into_vars(),
        weights: weights.map(|weight| weight.to_number()).collect(),
        bounds: Bounds::default(),
        capacities: Vec::new(),
        exempt: Vec::new(),
    }
}

impl<T: Value> Loads<T> {
    /// The load of one bin, whatever the limits. A variable whose domain lacks it adds nothing.
    pub fn of(&self, bin: T) -> Expr<'static> {
        let (vars, weights) = (self.vars.clone(), self.weights.clone());
        Expr::leaf(move |catalog| {
            expect_weights(catalog, &vars, &weights)?;
            let added = |(&var, &weight)| count([var; 1], bin.clone()).times(weight);
            vars.iter().zip(&weights).map(added).sum::<Expr>().resolve(catalog)
        })
    }

    /// Each bin's load is `max` or less, unless it has a [capacity](Self::capacities) of its own.
    pub fn at_most(mut self, max: impl Integer) -> Self {
        self.bounds.max = Some(max.widen());
        self
    }

    /// Each bin's load is `min` or more.
    pub fn at_least(mut self, min: impl Integer) -> Self {
        self.bounds.min = Some(min.widen());
        self
    }

    /// Each listed bin's load is its capacity or less.
    pub fn capacities(mut self, capacities: impl IntoIterator<Item = (T, impl Number)>) -> Self {
        self.capacities.extend(capacities.into_iter().map(|(bin, most)| (bin, most.to_number())));
        self
    }

    /// Frees `bin` from all limits, as for the value that means "not packed".
    pub fn except(mut self, bin: T) -> Self {
        self.exempt.push(bin);
        self
    }

    /// The limits in words.
    fn text(&self) -> String {
        let own = self.capacities.iter().map(|(bin, most)| format!("{bin:?} <= {most}"));
        let parts = [
            (self.bounds != Bounds::default()).then(|| format!("each {}", self.bounds)),
            (!self.capacities.is_empty()).then(|| abridged(own)),
            (!self.exempt.is_empty()).then(|| format!("except {:?}", self.exempt)),
        ];
        parts.into_iter().flatten().collect::<Vec<_>>().join(", ")
    }
}

fn expect_weights<T>(catalog: &Catalog, vars: &[Var<T>], weights: &[i128]) -> Result<(), Fault> {
    let vars: Vec<_> = vars.iter().map(|var| var.any).collect();
    catalog.expect_size(&vars, vars.len(), weights.len())
}

impl<T: Value> Rule for Loads<T> {}

impl<T: Value> Post for Loads<T> {
    fn post(self, poster: &mut Poster) -> Result<(), Fault> {
        if self.bounds == Bounds::default() && self.capacities.is_empty() {
            let reason = "it has no limit; add `at_most`, `at_least` or `capacities`";
            return Err(Fault::Invalid(reason.into()));
        }
        expect_weights(poster.catalog(), &self.vars, &self.weights)?;
        narrow(self.weights.iter().map(|weight| weight.abs()).sum())?;
        let alphabet = Alphabet::of(poster.catalog(), &self.vars)?;
        let mut limits = vec![self.bounds; alphabet.values.len()];
        for (index, (bin, most)) in self.capacities.iter().enumerate() {
            if self.capacities[..index].iter().any(|earlier| earlier.0 == *bin) {
                return Err(Fault::Invalid(format!("{bin:?} is listed twice")));
            }
            alphabet.symbol(bin).into_iter().for_each(|bin| limits[bin].max = Some(*most));
        }
        for bin in self.exempt.iter().filter_map(|bin| alphabet.symbol(bin)) {
            limits[bin] = Bounds::default();
        }
        let (text, Alphabet { scope, symbols, .. }) = (self.text(), alphabet);
        poster.add(Packing { scope, bins: symbols, weights: self.weights, limits, text });
        Ok(())
    }
}

#[derive(Debug)]
struct Packing {
    scope: Vec<VarId>,
    bins: Symbols,
    weights: Vec<i128>,
    /// For each bin, the bounds on its load.
    limits: Vec<Bounds>,
    text: String,
}

impl Packing {
    /// The total load of the bins that `is_counted` picks.
    fn load(&self, is_counted: impl Fn(usize) -> bool) -> Result<Terms, Fault> {
        // Variables with one domain and one weight share their map.
        let (mut load, mut maps) = (Terms::constant(0), FxHashMap::default());
        for ((&id, row), &weight) in self.scope.iter().zip(self.bins.iter()).zip(&self.weights) {
            let map = maps.entry((Arc::as_ptr(row), weight)).or_insert_with(|| {
                let added = row.iter().map(|&bin| if is_counted(bin) { weight as i64 } else { 0 });
                added.clone().any(|added| added != 0).then(|| Map::Weights(added.collect()))
            });
            map.iter().for_each(|map| load.push(id, map.clone()));
        }
        load.tidy()
    }

    /// Whether the bins cannot all keep their limits together. A search sees one bin at a time, and
    /// would try every way to fill them.
    fn is_hopeless(&self) -> Result<bool, Fault> {
        let (least, _) = self.load(|bin| self.limits[bin].max.is_some())?.range();
        let (_, most) = self.load(|bin| self.limits[bin].min.is_some())?.range();
        Ok(least > self.limits.iter().filter_map(|limit| limit.max).sum()
            || most < self.limits.iter().filter_map(|limit| limit.min).sum())
    }
}

impl Definition for Packing {
    fn scope(&self) -> Vec<VarId> {
        self.scope.clone()
    }

    fn measure(&self, values: &[Position], report: &mut Report) {
        let mut contents = vec![(0, Vec::new()); self.limits.len()];
        let taken = self.bins.read(&self.scope, values);
        for ((bin, &id), weight) in taken.into_iter().zip(&self.scope).zip(&self.weights) {
            contents[bin].0 += weight;
            contents[bin].1.push(id);
        }
        for ((load, ids), limit) in contents.iter().zip(&self.limits) {
            let [shortage, excess] = limit.misses(*load);
            report(shortage, &self.scope);
            report(excess, ids);
        }
    }

    fn describe(&self, catalog: &Catalog) -> String {
        format!("loads({}): {}", catalog.names(&self.scope), self.text)
    }

    fn lower(&self, out: &mut Lowering) -> Result<(), Fault> {
        if out.slope() == Slope::Hard && self.is_hopeless()? {
            return out.enforce(&Logic::constant(false));
        }
        for (bin, &limit) in self.limits.iter().enumerate() {
            if limit != Bounds::default() {
                out.bound(self.load(|own| own == bin)?, limit)?;
            }
        }
        Ok(())
    }
}
