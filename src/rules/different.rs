//! The rule that variables take different values.

use cp_core::{Body, Penalty, Slope, TOP, VarId};
use cp_globals::Clash;

use super::items::Unresolved;
use super::wide_different::WideDifferent;
use super::{Alphabet, CountedItems, Definition, Keyed, Post, Poster, Report, opaque_debug};
use crate::error::Fault;
use crate::lower::Lowering;
use crate::model::Catalog;
use crate::{Rule, Scope, Value, Var, VarList};

/// The rule that no value is taken twice. See [`all_different`].
#[derive(Clone, Debug)]
#[must_use = "a rule does nothing until a model requires or penalizes it"]
pub struct AllDifferent<T> {
    vars: Vec<Var<T>>,
    exempt: Vec<T>,
    by_pairs: bool,
}

/// No two of `vars` take the same value. A value is violated by its uses beyond the first.
///
/// ```
/// use softcp::prelude::*;
///
/// let mut model = Model::new();
/// let desk = model.vars("desk", 3, Values::range(1..=2).optional());
/// model.require("one person a desk", all_different(&desk).except(None));
/// model.minimize("standing", count(&desk, None));
/// assert_eq!(model.solve()?.cost().unwrap(), 1);
/// # Ok::<(), softcp::Error>(())
/// ```
pub fn all_different<T: Value>(vars: impl VarList<Value = T>) -> AllDifferent<T> {
    AllDifferent { vars: vars.into_vars(), exempt: Vec::new(), by_pairs: false }
}

impl<T: Value> AllDifferent<T> {
    /// Lets any number of variables take `value`.
    pub fn except(mut self, value: T) -> Self {
        self.exempt.push(value);
        self
    }

    /// Counts each pair of variables that share a value as a violation of 1.
    pub fn by_pairs(self) -> Self {
        Self { by_pairs: true, ..self }
    }

    fn by_comparisons(&self, catalog: &Catalog) -> Result<WideDifferent, Fault> {
        let row = |(index, &var): (usize, &Var<T>)| {
            let apart =
                |&earlier| var.is_in(self.exempt.iter().cloned()).or(var.differs_from(earlier));
            self.vars[..index].iter().map(|earlier| apart(earlier).resolve(catalog)).collect()
        };
        let apart = self.vars.iter().enumerate().map(row).collect::<Result<_, _>>()?;
        Ok(WideDifferent {
            scope: catalog.ids(&self.vars)?,
            apart,
            by_pairs: self.by_pairs,
            note: note(&self.exempt),
        })
    }
}

impl<T: Value> Rule for AllDifferent<T> {}

impl<T: Value> Post for AllDifferent<T> {
    fn post(self, poster: &mut Poster) -> Result<(), Fault> {
        let catalog = poster.catalog();
        if catalog.ids(&self.vars)?.into_iter().any(|id| catalog.is_interval(id)) {
            poster.add(self.by_comparisons(catalog)?);
            return Ok(());
        }
        let keyed = Alphabet::of(catalog, &self.vars)?.into();
        poster.add(Different::new(keyed, &self.exempt, self.by_pairs));
        Ok(())
    }
}

/// The rule that no key is taken twice. See [`all_different_by`].
#[must_use = "a rule does nothing until a model requires or penalizes it"]
pub struct AllDifferentBy<'a, K> {
    items: Unresolved<'a, K>,
    exempt: Vec<K>,
    by_pairs: bool,
}
opaque_debug!(AllDifferentBy<'a, K>);

/// No two of `items` have the same key. A key is violated by its uses beyond the first.
///
/// An item is a variable or any other [`Scope`], such as a pair of variables, and `key` gets its
/// values. So a key may be a part of one value, or the values of several variables together.
///
/// ```
/// use softcp::all_different_by;
/// use softcp::prelude::*;
///
/// let mut model = Model::new();
/// let period = model.vars("period", 5, 0..6);
/// let room = model.vars("room", 5, ["lab", "hall"]);
/// model.require("one lecture a room", all_different_by(period.iter().zip(&room), |place| place));
/// model.require("two days", all_different_by(&period[..2], |period| period / 3));
/// model.minimize("late hours", total(&period));
/// assert_eq!(model.solve()?.cost().unwrap(), 5);
/// # Ok::<(), softcp::Error>(())
/// ```
pub fn all_different_by<'a, S: Scope + 'a, K: Value>(
    items: impl IntoIterator<Item = S>,
    key: impl Fn(S::Values) -> K + 'a,
) -> AllDifferentBy<'a, K> {
    AllDifferentBy { items: Keyed::unresolved(items, key), exempt: Vec::new(), by_pairs: false }
}

impl<K: Value> AllDifferentBy<'_, K> {
    /// Lets any number of items have `key`.
    pub fn except(mut self, key: K) -> Self {
        self.exempt.push(key);
        self
    }

    /// Counts each pair of items that share a key as a violation of 1.
    pub fn by_pairs(self) -> Self {
        Self { by_pairs: true, ..self }
    }
}

impl<K: Value> Rule for AllDifferentBy<'_, K> {}

impl<K: Value> Post for AllDifferentBy<'_, K> {
    fn post(self, poster: &mut Poster) -> Result<(), Fault> {
        poster.add(Different::new((self.items)(poster.catalog())?, &self.exempt, self.by_pairs));
        Ok(())
    }
}

fn note<K: Value>(exempt: &[K]) -> String {
    exempt.iter().map(|key| format!(" except {key:?}")).collect()
}

#[derive(Debug)]
pub(super) struct Different {
    items: CountedItems,
    symbol_count: usize,
    exempt: Vec<usize>,
    by_pairs: bool,
    note: String,
}

impl Different {
    pub(super) fn new<K: Value>(keyed: Keyed<K>, exempt: &[K], by_pairs: bool) -> Self {
        Self {
            symbol_count: keyed.keys.len(),
            exempt: exempt.iter().filter_map(|key| keyed.symbol(key)).collect(),
            items: keyed.items,
            by_pairs,
            note: note(exempt),
        }
    }

    fn body(&self, slope: Slope) -> Result<Body, Fault> {
        let rows = self.items.symbols.to_rows();
        let clash = match slope.cost(1) {
            TOP => Clash::Hard,
            weight if self.by_pairs => Clash::Pairs(weight),
            weight if slope == Slope::Linear(weight) => Clash::Variables(weight),
            _ => {
                let limited = (0..self.symbol_count).filter(|symbol| !self.exempt.contains(symbol));
                let counts = limited.map(|symbol| (symbol, Penalty::new(0, 1, slope, slope)));
                return Ok(Body::global(cp_globals::Cardinality::new(rows, counts.collect())?));
            }
        };
        Ok(Body::global(cp_globals::AllDifferent::new(rows, clash).except(self.exempt.clone())))
    }
}

impl Definition for Different {
    fn scope(&self) -> Vec<VarId> {
        self.items.scope()
    }

    fn measure(&self, values: &[usize], report: &mut Report) {
        let mut shared = self.items.holders(values);
        shared.retain(|(symbol, holders)| holders.len() > 1 && !self.exempt.contains(symbol));
        for (_, holders) in shared {
            if self.by_pairs {
                for (index, &later) in holders.iter().enumerate() {
                    let clash = |&earlier| report(1, &self.items.variables_of(&[earlier, later]));
                    holders[..index].iter().for_each(clash);
                }
            } else {
                report(holders.len() as i128 - 1, &self.items.variables_of(&holders));
            }
        }
    }

    fn describe(&self, catalog: &Catalog) -> String {
        format!("all_different({}){}", self.items.describe(catalog), self.note)
    }

    fn lower(&self, out: &mut Lowering) -> Result<(), Fault> {
        if self.items.len() <= 2 && out.tabulate_if_small(self)? {
            return Ok(());
        }
        let (scope, slope) = (self.items.lower(out)?, out.slope());
        let key = (self.items.symbols.clone(), self.exempt.clone(), self.by_pairs, slope);
        let body = out.shared(key, || self.body(slope))?;
        out.add(&scope, body)
    }
}
