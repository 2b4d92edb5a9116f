//! Outcomes and solutions as plain data, for serde.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;
use serde::de::Error as _;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::error::Fault;
use crate::{Assignment, Cost, Error, Model, Outcome, Solution};

const CONTEXT: &str = "the saved solution";

/// The version of the layout. Reading any other is an error.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Format;

impl Format {
    const VERSION: u32 = 1;
}

impl Serialize for Format {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        Self::VERSION.serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Format {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        match u32::deserialize(deserializer)? {
            Self::VERSION => Ok(Self),
            other => Err(D::Error::custom(format!(
                "format {other} is unknown; this version of softcp reads format {}",
                Self::VERSION
            ))),
        }
    }
}

/// A cost is saved as its exact text, such as `"12"`, `"0.25"` or `"1/3"`.
impl Serialize for Cost {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

impl<'de> Deserialize<'de> for Cost {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        String::deserialize(deserializer)?.parse().map_err(D::Error::custom)
    }
}

/// What a [`Solution`] serializes as. Deserialize it, and give it to [`Model::restore`].
///
/// ```
/// use softcp::SavedSolution;
/// use softcp::prelude::*;
///
/// let mut model = Model::new();
/// let staff = model.var("staff", 2..=9);
/// model.minimize("wages", staff).weight(1.5);
/// let json = serde_json::to_string(model.solve()?.best().unwrap())?;
/// assert_eq!(
///     json,
///     r#"{"format":1,"feasible":true,"cost":"3","breakdown":{"wages":"3"},"values":[["staff","2"]]}"#
/// );
///
/// let saved: SavedSolution = serde_json::from_str(&json)?;
/// assert_eq!(model.restore(&saved)?.get(staff), Some(2));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct SavedSolution {
    format: Format,
    /// Whether every hard rule holds.
    pub feasible: bool,
    /// The cost.
    pub cost: Cost,
    /// The cost under each name of a soft rule or an objective.
    pub breakdown: BTreeMap<String, Cost>,
    /// Each variable's name, and its value as `Debug` prints it.
    pub values: Vec<(String, String)>,
}

/// What an [`Outcome`] serializes as.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct SavedOutcome {
    format: Format,
    /// `optimal`, `feasible`, `infeasible` or `unknown`.
    pub status: String,
    /// `finished`, `time_limit`, `work_limit`, `gap_limit`, `memory_limit`, `stalled` or `cancelled`.
    pub stop_reason: String,
    /// The proved bound.
    pub bound: Option<Cost>,
    /// The time taken.
    pub seconds: f64,
    /// The steps taken.
    pub work: u64,
    /// The search nodes.
    pub nodes: u64,
    /// The number of ever better solutions.
    pub solutions: u64,
    /// The best solution.
    pub best: Option<SavedSolution>,
}

impl From<&Solution> for SavedSolution {
    fn from(solution: &Solution) -> Self {
        let (catalog, breakdown) = (solution.model().catalog(), solution.breakdown());
        let soft = breakdown.rules().iter().filter(|rule| !rule.is_hard());
        let named = |(id, &at)| (catalog.name(id).to_string(), catalog.value_text(id, at));
        Self {
            format: Format,
            feasible: solution.is_feasible(),
            cost: solution.cost(),
            breakdown: soft.map(|rule| (rule.name().to_owned(), rule.cost())).collect(),
            values: solution.positions().iter().enumerate().map(named).collect(),
        }
    }
}

impl From<&Outcome> for SavedOutcome {
    fn from(outcome: &Outcome) -> Self {
        let statistics = outcome.statistics();
        Self {
            format: Format,
            status: outcome.status().to_string(),
            stop_reason: outcome.stop_reason().name().into(),
            bound: outcome.bound(),
            seconds: statistics.elapsed.as_secs_f64(),
            work: statistics.work,
            nodes: statistics.nodes,
            solutions: statistics.solutions,
            best: outcome.best().map(Into::into),
        }
    }
}

impl Serialize for Solution {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        SavedSolution::from(self).serialize(serializer)
    }
}

impl Serialize for Outcome {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        SavedOutcome::from(self).serialize(serializer)
    }
}

impl Model {
    /// The values of a saved solution, matched to this model's variables by name.
    ///
    /// Variables that share a name are matched in order. Those that were not saved are left open.
    ///
    /// # Errors
    /// If a saved variable is not in the model, or its value is not exactly one of its domain.
    pub fn restore(&self, saved: &SavedSolution) -> Result<Assignment, Error> {
        let (catalog, mut assignment) = (self.catalog(), self.assignment());
        let mut named: FxHashMap<String, Vec<usize>> = FxHashMap::default();
        for id in (0..catalog.len()).rev() {
            named.entry(catalog.name(id).to_string()).or_default().push(id);
        }
        for (variable, value) in &saved.values {
            let unknown = || Fault::Invalid(format!("the model has no variable `{variable}`"));
            let id = named
                .get_mut(variable)
                .and_then(Vec::pop)
                .ok_or_else(|| unknown().blame(CONTEXT))?;
            let outside =
                || Fault::NotInDomain { variable: variable.clone(), value: value.clone() };
            let position =
                catalog.domain(id).parse(value).ok_or_else(|| outside().blame(CONTEXT))?;
            assignment.set_position(id, position);
        }
        Ok(assignment)
    }
}
