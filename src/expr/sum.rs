//! Resolved arithmetic.

use cp_core::{Value, VarId};

use super::{Logic, Map, Operation, Terms, Word};
use crate::lower::NARROW;
use crate::model::Catalog;
use crate::scheduling::SequenceNumber;
use crate::text::abridged;

/// A linear sum, plus multiples of parts that are not linear.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Sum {
    pub(crate) terms: Terms,
    pub(crate) nested: Vec<(i128, Nested)>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Nested {
    /// 1 if the condition holds, and 0 if not.
    Indicator(Logic),
    /// The largest of at least one sum.
    Max(Vec<Sum>),
    /// The smallest of at least one sum.
    Min(Vec<Sum>),
    Binary(Operation, Box<[Sum; 2]>),
    /// A position or a total over neighbours among some tasks.
    Sequence(Box<SequenceNumber>),
    Word(Box<Word>),
}

impl From<Terms> for Sum {
    fn from(terms: Terms) -> Self {
        Self { terms, nested: Vec::new() }
    }
}

impl Sum {
    /// The total under a whole assignment. Resolving checked that it cannot overflow.
    pub(crate) fn value(&self, values: &[Value]) -> i128 {
        let nested = self.nested.iter().map(|(factor, part)| factor * part.value(values));
        self.terms.value(values) + nested.sum::<i128>()
    }

    /// The linear sum of which this is the absolute value, if it is just that.
    pub(crate) fn inside_abs(&self) -> Option<&Terms> {
        let [(1, Nested::Max(parts))] = self.nested.as_slice() else { return None };
        let [inside, opposite] = parts.as_slice() else { return None };
        let (left, right) = (&inside.terms, &opposite.terms);
        let is_alone = self.terms.scope.is_empty() && self.terms.constant == 0;
        let is_linear = inside.nested.is_empty() && opposite.nested.is_empty();
        let cancels = |(a, b): (&Map, &Map)| a.times(-1).is_ok_and(|negated| negated == *b);
        let are_opposite = left.scope == right.scope
            && left.constant == -right.constant
            && left.maps.iter().zip(right.maps.iter()).all(cancels);
        (is_alone && is_linear && are_opposite).then_some(left)
    }

    pub(super) fn is_nonzero_constant(&self) -> bool {
        self.terms.scope.is_empty() && self.nested.is_empty() && self.terms.constant != 0
    }

    /// Whether it looks something up for each value of a variable that has many.
    pub(crate) fn lists_values(&self) -> bool {
        let is_long = |map: &Map| matches!(map, Map::Weights(weights) if weights.len() > NARROW);
        self.terms.maps.stretches().any(|(_, map)| is_long(map))
            || self.nested.iter().any(|(_, part)| match part {
                Nested::Indicator(logic) => logic.lists_values(),
                Nested::Max(sums) | Nested::Min(sums) => sums.iter().any(Self::lists_values),
                Nested::Binary(_, sums) => sums.iter().any(Self::lists_values),
                Nested::Sequence(_) => false,
                Nested::Word(word) => word.lists_values(),
            })
    }

    /// Whether there is a product, a quotient or a remainder among its numbers.
    pub(crate) fn has_operation(&self) -> bool {
        self.nested.iter().any(|(_, part)| match part {
            Nested::Indicator(_) | Nested::Sequence(_) | Nested::Word(_) => false,
            Nested::Max(sums) | Nested::Min(sums) => sums.iter().any(Self::has_operation),
            Nested::Binary(..) => true,
        })
    }

    /// A magnitude that no total exceeds.
    pub(crate) fn magnitude(&self) -> i128 {
        let (low, high) = self.terms.range();
        self.nested.iter().fold(low.abs().max(high.abs()), |total, (factor, part)| {
            let largest = match part {
                Nested::Indicator(_) => None,
                Nested::Max(sums) | Nested::Min(sums) => sums.iter().map(Self::magnitude).max(),
                Nested::Binary(operation, sums) => Some(operation.magnitude(sums)),
                Nested::Sequence(number) => Some(number.magnitude()),
                Nested::Word(word) => Some(word.magnitude()),
            };
            total.saturating_add(factor.saturating_abs().saturating_mul(largest.unwrap_or(1)))
        })
    }

    /// The same sum of other variables.
    pub(super) fn renamed(&self, rename: &impl Fn(VarId) -> VarId) -> Self {
        let each = |sums: &[Self]| sums.iter().map(|sum| sum.renamed(rename)).collect();
        let part = |part: &Nested| match part {
            Nested::Indicator(logic) => Nested::Indicator(logic.renamed(rename)),
            Nested::Max(sums) => Nested::Max(each(sums)),
            Nested::Min(sums) => Nested::Min(each(sums)),
            Nested::Sequence(number) => Nested::Sequence(Box::new(number.renamed(rename))),
            Nested::Binary(operation, sums) => {
                Nested::Binary(*operation, Box::new(sums.each_ref().map(|sum| sum.renamed(rename))))
            }
            Nested::Word(word) => Nested::Word(Box::new(word.renamed(rename))),
        };
        let mut terms = self.terms.clone();
        terms.scope.iter_mut().for_each(|id| *id = rename(*id));
        Self {
            terms,
            nested: self.nested.iter().map(|(factor, nested)| (*factor, part(nested))).collect(),
        }
    }

    /// The variables, perhaps with repeats.
    pub(crate) fn scope(&self) -> Vec<VarId> {
        let mut scope = self.terms.scope.clone();
        for (_, part) in &self.nested {
            match part {
                Nested::Indicator(logic) => scope.extend(logic.scope()),
                Nested::Sequence(number) => scope.extend(&number.scope),
                Nested::Max(sums) | Nested::Min(sums) => {
                    scope.extend(sums.iter().flat_map(Self::scope));
                }
                Nested::Binary(_, sums) => scope.extend(sums.iter().flat_map(Self::scope)),
                Nested::Word(word) => scope.extend(word.scope()),
            }
        }
        scope
    }

    pub(crate) fn describe(&self, catalog: &Catalog) -> String {
        let (mut parts, mut rest) = (Vec::new(), self.terms.scope.as_slice());
        for (count, map) in self.terms.maps.stretches() {
            let (ids, later) = rest.split_at(count);
            parts.push(describe_terms(ids, map, catalog));
            rest = later;
        }
        parts.extend(self.nested.iter().map(|(factor, part)| (*factor, part.describe(catalog))));
        if self.terms.constant != 0 || parts.is_empty() {
            let constant = self.terms.constant;
            parts.push((if constant < 0 { -1 } else { 1 }, constant.abs().to_string()));
        }
        let signed = parts.into_iter().enumerate().map(|(index, (factor, text))| {
            let sign = [["", "-"], [" + ", " - "]][index.min(1)][usize::from(factor < 0)];
            match factor.abs() {
                1 => format!("{sign}{text}"),
                factor => format!("{sign}{factor} * {text}"),
            }
        });
        signed.collect()
    }
}

impl Nested {
    fn value(&self, values: &[Value]) -> i128 {
        match self {
            Self::Indicator(logic) => logic.holds(values).into(),
            Self::Sequence(number) => number.value(values),
            Self::Max(sums) => sums.iter().map(|sum| sum.value(values)).max().unwrap_or(0),
            Self::Min(sums) => sums.iter().map(|sum| sum.value(values)).min().unwrap_or(0),
            Self::Binary(operation, sums) => {
                operation.apply(sums[0].value(values), sums[1].value(values))
            }
            Self::Word(word) => word.value(values),
        }
    }

    fn describe(&self, catalog: &Catalog) -> String {
        let list = |sums: &[Sum]| abridged(sums.iter().map(|sum| sum.describe(catalog)));
        match self {
            Self::Indicator(logic) => format!("[{}]", logic.describe(catalog)),
            Self::Sequence(number) => number.text.clone(),
            Self::Max(sums) => format!("max({})", list(sums)),
            Self::Min(sums) => format!("min({})", list(sums)),
            Self::Binary(operation, sums) => {
                operation.describe(&sums[0].describe(catalog), &sums[1].describe(catalog))
            }
            Self::Word(word) => word.describe(catalog),
        }
    }
}

/// A factor and a text for variables that share a map.
fn describe_terms(ids: &[VarId], map: &Map, catalog: &Catalog) -> (i128, String) {
    let names = catalog.names(ids);
    let weights = match map {
        Map::Scaled { coefficient, .. } if ids.len() == 1 => return ((*coefficient).into(), names),
        Map::Scaled { coefficient, .. } => {
            return ((*coefficient).into(), format!("total({names})"));
        }
        Map::Weights(weights) => weights,
    };
    let counted: Vec<usize> = (0..weights.len()).filter(|&value| weights[value] != 0).collect();
    let factor = counted.first().map_or(1, |&value| weights[value]);
    if counted.iter().all(|&value| weights[value] == factor) {
        let members: Vec<bool> = weights.iter().map(|&weight| weight != 0).collect();
        return (factor.into(), format!("count({})", catalog.membership(ids, &members)));
    }
    let pairs =
        counted.iter().map(|&at| format!("{} = {}", catalog.value_text(ids[0], at), weights[at]));
    (1, format!("sum({names} with {})", abridged(pairs)))
}
