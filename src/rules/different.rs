//! The rule that variables take different values.

use cp_core::{Body, Penalty, Slope, TOP, VarId};
use cp_globals::Clash;

use super::alphabet::{Symbols, holders};
use super::wide_different::WideDifferent;
use super::{Alphabet, Definition, Post, Poster, Report};
use crate::error::Fault;
use crate::lower::Lowering;
use crate::model::Catalog;
use crate::{Rule, Value, Var, VarList};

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

    fn note(&self) -> String {
        self.exempt.iter().map(|value| format!(" except {value:?}")).collect()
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
            note: self.note(),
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
        let alphabet = Alphabet::of(catalog, &self.vars)?;
        let exempt = self.exempt.iter().filter_map(|value| alphabet.symbol(value)).collect();
        let note = self.note();
        let Alphabet { scope, symbols, values } = alphabet;
        let (symbol_count, by_pairs) = (values.len(), self.by_pairs);
        poster.add(Different { scope, symbols, symbol_count, exempt, by_pairs, note });
        Ok(())
    }
}

#[derive(Debug)]
struct Different {
    scope: Vec<VarId>,
    symbols: Symbols,
    symbol_count: usize,
    exempt: Vec<usize>,
    by_pairs: bool,
    note: String,
}

impl Different {
    fn body(&self, slope: Slope) -> Result<Body, Fault> {
        let rows = self.symbols.to_rows();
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
        self.scope.clone()
    }

    fn measure(&self, values: &[usize], report: &mut Report) {
        let mut shared = holders(&self.scope, &self.symbols, values);
        shared.retain(|(symbol, _)| !self.exempt.contains(symbol));
        for (_, ids) in shared {
            if self.by_pairs {
                for (index, &later) in ids.iter().enumerate() {
                    ids[..index].iter().for_each(|&earlier| report(1, &[earlier, later]));
                }
            } else {
                report(ids.len() as i128 - 1, &ids);
            }
        }
    }

    fn describe(&self, catalog: &Catalog) -> String {
        format!("all_different({}){}", catalog.names(&self.scope), self.note)
    }

    fn lower(&self, out: &mut Lowering) -> Result<(), Fault> {
        if self.scope.len() <= 2 && out.tabulate_if_small(self)? {
            return Ok(());
        }
        let slope = out.slope();
        let key = (self.symbols.clone(), self.exempt.clone(), self.by_pairs, slope);
        let body = out.shared(key, || self.body(slope))?;
        out.add(&self.scope, body)
    }
}
