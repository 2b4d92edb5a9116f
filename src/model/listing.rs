//! A model as text.

use std::fmt;

use super::{Entry, Role};
use crate::Model;

/// One line for each group of variables with the same domain, then one for each rule.
///
/// ```
/// use softcp::prelude::*;
///
/// let mut model = Model::new();
/// let duty = model.grid("duty", ["A", "B"], 7, ["off", "day", "night"]);
/// model.require("nights", count(duty.row(0), "night").at_most(2));
/// model.penalize("request", 5, duty[(1, 3)].is("off"));
/// assert_eq!(
///     model.to_string(),
///     r#"duty[*, *] in {"off", "day", "night"}
/// require "nights": count(duty[A, *] is "night") <= 2
/// penalize "request" (weight 5): duty[B, 3] is "off"
/// "#
/// );
/// ```
impl fmt::Display for Model {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let catalog = self.catalog();
        let ids: Vec<usize> = (0..catalog.len()).collect();
        for group in ids.chunk_by(|&left, &right| catalog.share_domain(left, right)) {
            writeln!(formatter, "{} in {}", catalog.names(group), catalog.domain(group[0]))?;
        }
        for entry in self.entries() {
            writeln!(formatter, "{}: {}", heading(entry), entry.definition.describe(catalog))?;
        }
        self.mistake.iter().try_for_each(|mistake| writeln!(formatter, "mistake: {mistake}"))
    }
}

fn heading(entry: &Entry) -> String {
    let verb = match entry.role {
        Role::Pin => return entry.name.to_string(),
        Role::Require => "require",
        Role::Penalize => "penalize",
        Role::Minimize => "minimize",
        Role::Maximize => "maximize",
    };
    let notes = [
        (entry.weight != 1).then(|| format!("weight {}", entry.weight)),
        entry.is_squared.then(|| "squared".to_string()),
        (entry.priority != 0).then(|| format!("priority {}", entry.priority)),
    ];
    match notes.into_iter().flatten().collect::<Vec<_>>().join(", ").as_str() {
        "" => format!("{verb} {:?}", entry.name),
        notes => format!("{verb} {:?} ({notes})", entry.name),
    }
}

impl fmt::Debug for Model {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter
            .debug_struct("Model")
            .field("variables", &self.catalog.len())
            .field("rules", &self.entries.len())
            .field("mistake", &self.mistake)
            .finish()
    }
}
