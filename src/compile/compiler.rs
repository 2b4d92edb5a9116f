//! The settings of one compilation.

use std::sync::Arc;

use cp_core::compile::Sldd;
use cp_core::{Control, Network};

use super::scale::Scale;
use super::{CompileProgress, ConstraintOrder, Diagram, VariableOrder};
use crate::inference::{CompiledNetwork, GraphicalModel};
use crate::limits::{Limits, limit_setters};
use crate::lower::Purpose;
use crate::rules::{distinct, flatten};
use crate::{AnyVar, Error, Model, Vars};

/// Compiles a [`Model`], a [probabilistic network](GraphicalModel) or a network file.
#[must_use = "a compiler does nothing until `compile` is called"]
pub struct Compiler<'a, S = Model> {
    source: &'a S,
    settings: cp_core::compile::Compiler,
    order: Option<Vec<AnyVar>>,
    limits: Limits,
    on_progress: Box<dyn FnMut(CompileProgress) + Send + 'a>,
}

impl<S> std::fmt::Debug for Compiler<'_, S> {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.debug_struct("Compiler").field("settings", &self.settings).finish_non_exhaustive()
    }
}

impl Model {
    /// Prepares a compilation, to set orders and limits on.
    pub fn compiler(&self) -> Compiler<'_> {
        Compiler::new(self)
    }

    /// Compiles the model with the default settings.
    ///
    /// # Errors
    /// If the model has a mistake, or its diagram is too large.
    pub fn compile(&self) -> Result<Diagram, Error> {
        self.compiler().compile()
    }
}

impl<'a, S> Compiler<'a, S> {
    pub(crate) fn new(source: &'a S) -> Self {
        let (settings, limits) = (cp_core::compile::Compiler::new(), Limits::default());
        Self { source, settings, order: None, limits, on_progress: Box::new(|_| {}) }
    }

    pub(crate) fn within(self, limits: Limits) -> Self {
        Self { limits, ..self }
    }

    /// Orders the variables by a heuristic. The default tries several, and then improves the best.
    pub fn variable_order(self, order: VariableOrder) -> Self {
        Self { settings: self.settings.with_variable_order(order), order: None, ..self }
    }

    /// Puts these variables at the top, in this order. Any others follow as they were declared.
    ///
    /// A file has no typed variables, so its compiler refuses any.
    pub fn order(self, vars: impl Vars) -> Self {
        Self { order: Some(flatten(&vars)), ..self }
    }

    /// Sets the order in which the rules are taken in.
    pub fn constraint_order(self, order: ConstraintOrder) -> Self {
        Self { settings: self.settings.with_constraint_order(order), ..self }
    }

    /// Whether the hard rules are taken in before the soft ones. The default is not to.
    pub fn hard_first(self, enabled: bool) -> Self {
        Self { settings: self.settings.with_hard_first(enabled), ..self }
    }

    /// Gives up on a diagram that holds more nodes than this, at the end or on the way. The
    /// default is two million.
    pub fn node_limit(self, nodes: usize) -> Self {
        Self { settings: self.settings.with_node_limit(nodes), ..self }
    }

    limit_setters!();

    /// Calls `callback` each time that one more function is in the diagram.
    pub fn on_progress(self, mut callback: impl FnMut(&CompileProgress) + Send + 'a) -> Self {
        Self { on_progress: Box::new(move |progress| callback(&progress)), ..self }
    }

    /// The settings, with the user's order among the variables of `model`.
    fn settings_for(&self, model: &Model) -> Result<cp_core::compile::Compiler, Error> {
        let (settings, catalog) = (self.settings.clone(), model.catalog());
        let Some(order) = &self.order else { return Ok(settings) };
        let first = order.iter().map(|&var| catalog.any_id(var));
        let ids: Result<Vec<_>, _> = first.chain((0..catalog.len()).map(Ok)).collect();
        Ok(settings.with_given_order(distinct(ids.map_err(|fault| fault.blame("the order"))?)))
    }

    fn run(
        &mut self,
        settings: &cp_core::compile::Compiler,
        network: &Network,
        control: &Control,
    ) -> Result<Arc<Sldd>, Error> {
        Ok(Arc::new(settings.compile(network, control, &mut self.on_progress)?))
    }
}

impl Compiler<'_, Model> {
    /// The diagram of the model's solutions and their costs.
    ///
    /// # Errors
    /// If the model has a mistake, or a limit is reached.
    pub fn compile(mut self) -> Result<Diagram, Error> {
        let (model, control) = (self.source, self.limits.start());
        let lowered = model.lower(Purpose::Exact, &control)?;
        let settings = self.settings_for(model)?.with_visible(model.variable_count());
        let sldd = self.run(&settings, lowered.network(), &control)?;
        Diagram::new(model.clone(), sldd, Scale { offset: lowered.offset(), unit: lowered.unit() })
    }
}

impl<const DIRECTED: bool> Compiler<'_, GraphicalModel<DIRECTED>> {
    /// The multiplicative diagram of the network.
    ///
    /// # Errors
    /// If the network has a mistake, or a limit is reached.
    pub fn compile(mut self) -> Result<CompiledNetwork, Error> {
        let (model, factors) = self.source.checked()?;
        let (settings, control) = (self.settings_for(model)?, self.limits.start());
        let sldd = settings.compile_factors(factors, &control, &mut self.on_progress)?;
        Ok(CompiledNetwork::new(model.clone(), sldd))
    }
}

#[cfg(feature = "formats")]
impl crate::formats::Instance {
    /// Prepares a compilation of the file's network.
    pub fn compiler(&self) -> Compiler<'_, Self> {
        Compiler::new(self)
    }
}

#[cfg(feature = "formats")]
impl Compiler<'_, crate::formats::Instance> {
    /// The diagram of the file's solutions. Its variables are in its
    /// [directory](Diagram::directory). If the file maximizes, a cost is the opposite of the file's.
    ///
    /// # Errors
    /// If a limit is reached.
    pub fn compile(mut self) -> Result<Diagram, Error> {
        let (instance, control) = (self.source, self.limits.start());
        let sldd = self.run(&self.settings_for(&Model::new())?, instance.network(), &control)?;
        let variables = instance.network().sizes().iter().enumerate().map(|(id, &size)| {
            let text = |name: Option<&str>, index: usize| {
                name.map_or_else(|| index.to_string(), String::from)
            };
            let values = (0..size).map(|value| text(instance.value_name(id, value), value));
            (text(instance.variable_name(id), id), values.collect())
        });
        Diagram::standalone(&super::label::labelled(variables), sldd, Scale::of_file(instance))
    }
}
