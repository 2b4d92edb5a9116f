//! Variables that come from a file, where they and their values have only names.

use std::fmt;
use std::sync::Arc;

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use crate::{Model, Var};

/// A value that is known only by its name.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Label(Arc<str>);

impl Label {
    /// The name.
    pub fn as_str(&self) -> &str {
        &self.0
    }
}

impl From<&str> for Label {
    fn from(name: &str) -> Self {
        Self(name.into())
    }
}

impl PartialEq<&str> for Label {
    fn eq(&self, name: &&str) -> bool {
        self.as_str() == *name
    }
}

impl fmt::Display for Label {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(&self.0)
    }
}

impl fmt::Debug for Label {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, formatter)
    }
}

/// The variables whose values are [`Label`]s, by name and in the order of their file.
#[derive(Clone, Debug)]
pub struct Directory {
    variables: Vec<(String, Var<Label>)>,
    by_name: IndexMap<String, Var<Label>, FxBuildHasher>,
}

impl Directory {
    pub(crate) fn of(model: &Model) -> Self {
        let catalog = model.catalog();
        let named = (0..catalog.len())
            .map(|id| (catalog.name(id).to_string(), Var::new(catalog.handle(id))));
        let variables: Vec<_> = named.filter(|&(_, var)| catalog.values(var).is_ok()).collect();
        Self { by_name: variables.iter().rev().cloned().collect(), variables }
    }

    /// The first variable of this name.
    pub fn get(&self, name: &str) -> Option<Var<Label>> {
        self.by_name.get(name).copied()
    }

    /// The number of variables.
    pub fn len(&self) -> usize {
        self.variables.len()
    }

    /// Whether there is no variable.
    pub fn is_empty(&self) -> bool {
        self.variables.is_empty()
    }

    /// Each variable, with its name.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = (&str, Var<Label>)> {
        self.variables.iter().map(|(name, var)| (name.as_str(), *var))
    }
}

/// A variable's name, and those of its values.
#[cfg(any(feature = "formats", feature = "storage"))]
pub(crate) type Named = (String, Vec<String>);

/// A model with these variables and no rule.
#[cfg(any(feature = "formats", feature = "storage"))]
pub(crate) fn labelled(variables: impl IntoIterator<Item = Named>) -> Model {
    let mut model = Model::new();
    for (name, values) in variables {
        model.var(
            &name,
            crate::Values::distinct(false, values.into_iter().map(|text| Label(text.into()))),
        );
    }
    model
}
