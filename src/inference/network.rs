//! Bayesian and Markov networks over typed variables.

use cp_core::VarId;
use cp_core::inference::Factors;

use super::{CompiledNetwork, Explanation, MarginalMap, Posterior, Probability};
use crate::compile::{Compiler, Directory};
use crate::error::Fault;
use crate::limits::{Limits, limit_setters};
use crate::rules::{flatten, tabulate};
use crate::{Assignment, Axis, Error, Model, Scope, Shape, Value, Values, Var, Vars};

/// How far from one the probabilities of a variable may add up, which allows for three decimals.
const SUM_TOLERANCE: f64 = 5e-3;

pub(super) const EVIDENCE: &str = "the evidence";

/// A network in which each variable has a distribution given its parents.
pub type BayesianNetwork = GraphicalModel<true>;

/// A network in which an assignment weighs the product of any factors.
pub type MarkovNetwork = GraphicalModel<false>;

/// A [`BayesianNetwork`] or a [`MarkovNetwork`].
///
/// Building one never fails on the spot: it keeps its first mistake, and every query returns it.
/// A query runs along a tree decomposition, and takes time exponential in its width.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct GraphicalModel<const DIRECTED: bool> {
    /// The variables, with no rule.
    model: Model,
    factors: Factors,
    /// In a Bayesian network, the parents of each variable that has its table.
    parents: Vec<Option<Vec<VarId>>>,
    limits: Limits,
}

impl<const DIRECTED: bool> GraphicalModel<DIRECTED> {
    /// A network with no variable.
    pub fn new() -> Self {
        Self::default()
    }

    limit_setters!();

    /// Declares one variable over a range, a list or any [`Values`].
    pub fn var<T: Value>(&mut self, name: impl AsRef<str>, values: impl Into<Values<T>>) -> Var<T> {
        self.declare_as(name, values.into())
    }

    /// Declares a list of variables over the same values: a number of them, or one for each label.
    pub fn vars<T: Value>(
        &mut self,
        name: impl AsRef<str>,
        items: impl Into<Axis>,
        values: impl Into<Values<T>>,
    ) -> Vec<Var<T>> {
        let vars = self.model.vars(name, items, values);
        self.adopt_variables();
        vars
    }

    /// Declares the variables of any [`Shape`] under a name: a grid, or a derived struct.
    pub fn declare_as<S: Shape>(&mut self, name: impl AsRef<str>, shape: S) -> S::Vars {
        let vars = self.model.declare_as(name, shape);
        self.adopt_variables();
        vars
    }

    fn adopt_variables(&mut self) {
        for id in self.parents.len()..self.model.variable_count() {
            self.parents.push(None);
            if let Err(error) = self.factors.variable(self.model.catalog().size(id)) {
                let context = format!("variable `{}`", self.model.catalog().name(id));
                self.model.reject(Fault::Invalid(error.to_string()).blame(context));
            }
        }
    }

    /// The variables of a network that comes from a file.
    pub fn directory(&self) -> Directory {
        Directory::of(&self.model)
    }

    /// Evidence in which nothing is observed yet.
    pub fn evidence(&self) -> Assignment {
        self.model.assignment()
    }

    /// Looks for mistakes in the variables and the tables.
    ///
    /// # Errors
    /// The first mistake.
    pub fn check(&self) -> Result<(), Error> {
        self.checked().map(drop)
    }

    /// The probability of the evidence; in a Markov network, its partition function.
    ///
    /// # Errors
    /// If the network or the evidence has a mistake, or a limit is reached.
    pub fn probability(&self, evidence: impl Into<Assignment>) -> Result<Probability, Error> {
        let (model, factors) = self.checked()?;
        Ok(Probability(
            factors.total(&evidence.into().given_in(model, EVIDENCE)?, &self.limits.start())?,
        ))
    }

    /// The distribution of each variable given the evidence, or `None` if that is impossible.
    ///
    /// # Errors
    /// If the network or the evidence has a mistake, or a limit is reached.
    pub fn posterior(&self, evidence: impl Into<Assignment>) -> Result<Option<Posterior>, Error> {
        let (model, factors) = self.checked()?;
        let found =
            factors.posterior(&evidence.into().given_in(model, EVIDENCE)?, &self.limits.start())?;
        Ok(found.map(|found| Posterior {
            model: model.clone(),
            total: found.total,
            marginals: found.marginals,
        }))
    }

    /// The most probable explanation of the evidence, or `None` if that is impossible. A network
    /// that is too wide for its memory limit goes to the solver.
    ///
    /// # Errors
    /// If the network or the evidence has a mistake, or a limit is reached.
    pub fn most_probable(
        &self,
        evidence: impl Into<Assignment>,
    ) -> Result<Option<Explanation>, Error> {
        let (model, factors) = self.checked()?;
        let found = factors
            .most_probable(&evidence.into().given_in(model, EVIDENCE)?, &self.limits.start())?;
        found.map(|found| Explanation::new(model, found)).transpose()
    }

    /// The likeliest values of the `query` variables given the evidence, with all other variables
    /// summed out. They can differ from their values in the
    /// [most probable explanation](Self::most_probable).
    ///
    /// It runs until its answer is proved. At a limit, it gives its best answer and a bound.
    ///
    /// # Errors
    /// If the network, the query or the evidence has a mistake, or if the variables outside the
    /// query cannot be summed out within the memory limit even when the query's values are given.
    pub fn marginal_map<V: Vars>(
        &self,
        query: V,
        evidence: impl Into<Assignment>,
    ) -> Result<MarginalMap<V::Value>, Error> {
        let (model, factors) = self.checked()?;
        let ids = flatten(&query).into_iter().map(|var| model.catalog().any_id(var));
        let ids: Vec<VarId> =
            ids.collect::<Result<_, _>>().map_err(|fault| fault.blame("the query"))?;
        let evidence = evidence.into().given_in(model, EVIDENCE)?;
        let found = factors.marginal_map(&ids, &evidence, &self.limits.start())?;
        MarginalMap::new(model, query, &ids, found)
    }

    /// Prepares a compilation, to set orders and limits on.
    pub fn compiler(&self) -> Compiler<'_, Self> {
        Compiler::new(self).within(self.limits.clone())
    }

    /// Compiles the network, after which a query takes time linear in the diagram's size.
    ///
    /// # Errors
    /// If the network has a mistake, or its diagram is too large.
    pub fn compile(&self) -> Result<CompiledNetwork, Error> {
        self.compiler().compile()
    }

    pub(crate) fn checked(&self) -> Result<(&Model, &Factors), Error> {
        self.model.check()?;
        match DIRECTED.then(|| flaw_in_parents(&self.parents)).flatten() {
            Some((id, flaw)) => {
                let context = format!("variable `{}`", self.model.catalog().name(id));
                Err(Fault::Invalid(flaw.into()).blame(context))
            }
            None => Ok((&self.model, &self.factors)),
        }
    }

    /// Adds a table, unless there is already a mistake, and keeps any new one.
    fn state(
        &mut self,
        context: impl FnOnce(&Model) -> String,
        table: impl FnOnce(&mut Self) -> Result<(Vec<VarId>, Vec<f64>), Fault>,
    ) {
        let add = |network: &mut Self| {
            let (scope, entries) = table(network)?;
            network.factors.add(&scope, &entries).map_err(|error| Fault::Invalid(error.to_string()))
        };
        if self.model.check().is_ok()
            && let Err(fault) = add(self)
        {
            self.model.reject(fault.blame(context(&self.model)));
        }
    }
}

impl MarkovNetwork {
    /// Multiplies by a factor. `potential` is called once for each combination of values, and
    /// gives a finite number, zero or more.
    pub fn factor<S: Scope>(
        &mut self,
        name: &str,
        scope: S,
        mut potential: impl FnMut(S::Values) -> f64,
    ) {
        let table = |network: &mut Self| {
            let mut entries = Vec::new();
            let (scope, _) = tabulate(network.model.catalog(), &scope, |values| {
                entries.push(potential(values));
                Ok(())
            })?;
            Ok((scope, entries))
        };
        self.state(|_| format!("factor \"{name}\""), table);
    }

    #[cfg(feature = "formats")]
    pub(crate) fn of_file(model: Model, factors: Factors) -> Self {
        Self {
            parents: vec![None; model.variable_count()],
            model,
            factors,
            limits: Limits::default(),
        }
    }
}

impl BayesianNetwork {
    /// Gives the distribution of a variable with no parent.
    pub fn prior<T: Value>(&mut self, var: Var<T>, mut probability: impl FnMut(T) -> f64) {
        let none: [Var<T>; 0] = [];
        self.conditional(var, none, |_, value| probability(value));
    }

    /// Gives the distribution of a variable for each combination of its parents' values.
    /// `probability` gets those, and then a value of the variable.
    pub fn conditional<T: Value, S: Scope>(
        &mut self,
        var: Var<T>,
        parents: S,
        mut probability: impl FnMut(S::Values, T) -> f64,
    ) where
        S::Values: Clone + std::fmt::Debug,
    {
        let table = |network: &mut Self| {
            let (catalog, mut scope, mut entries) =
                (network.model.catalog(), Vec::new(), Vec::new());
            let (child, values) = (catalog.id(var)?, catalog.values(var)?);
            parents.ids(catalog, &mut scope)?;
            let family = [&scope[..], &[child]].concat();
            catalog.table_sizes(&family)?;
            tabulate(catalog, &parents, |given| {
                entries.extend(values.iter().map(|value| probability(given.clone(), value)));
                let sum: f64 = entries[entries.len() - catalog.size(child)..].iter().sum();
                let given =
                    || if scope.is_empty() { String::new() } else { format!("given {given:?}, ") };
                let wrong =
                    || Fault::Invalid(format!("{}its probabilities add up to {sum}", given()));
                if (sum - 1.0).abs() <= SUM_TOLERANCE { Ok(()) } else { Err(wrong()) }
            })?;
            match network.parents[child].replace(scope) {
                Some(_) => Err(Fault::Invalid("it is given twice".into())),
                None => Ok((family, entries)),
            }
        };
        let context = |model: &Model| match model.catalog().id(var) {
            Ok(id) => format!("the distribution of `{}`", model.catalog().name(id)),
            Err(_) => "a distribution".into(),
        };
        self.state(context, table);
    }
}

/// A variable that has no distribution or is its own ancestor, and which of the two.
pub(crate) fn flaw_in_parents(parents: &[Option<Vec<VarId>>]) -> Option<(VarId, &'static str)> {
    if let Some(id) = parents.iter().position(Option::is_none) {
        return Some((id, "it has no distribution"));
    }
    #[derive(Clone, Copy, PartialEq)]
    enum Visit {
        New,
        OnPath,
        Done,
    }
    let mut visits = vec![Visit::New; parents.len()];
    let mut pending: Vec<_> = (0..parents.len()).rev().map(|id| (id, Visit::OnPath)).collect();
    while let Some((id, next)) = pending.pop() {
        match (visits[id], next) {
            (Visit::OnPath, Visit::OnPath) => return Some((id, "it is its own ancestor")),
            (Visit::Done, _) => continue,
            (_, Visit::OnPath) => {
                pending.push((id, Visit::Done));
                pending.extend(parents[id].iter().flatten().map(|&parent| (parent, Visit::OnPath)));
            }
            _ => {}
        }
        visits[id] = next;
    }
    None
}
