//! Regular expressions over values.

mod forbidden;
mod graph;
mod required;

use std::rc::Rc;

pub use self::forbidden::NeverIn;
use self::graph::Graph;
pub use self::required::Matching;
use super::opaque_debug;
use super::timeline::Track;
use crate::error::Fault;
use crate::model::Catalog;
use crate::{IntoTimeline, Timeline, Value};

/// A regular expression over values. [`pattern!`](crate::pattern) is the short way to write one.
///
/// ```
/// use softcp::prelude::*;
///
/// let mut model = Model::new();
/// let shift = model.vars("shift", 4, ["off", "night"]);
/// let three_nights = Pattern::value("night").repeat(3, Some(3));
/// model.require("rest", three_nights.then(Pattern::any()).never_in(&shift));
/// model.maximize("nights", count(&shift, "night"));
/// assert_eq!(model.solve()?.best().unwrap().score(), 3);
/// # Ok::<(), softcp::Error>(())
/// ```
#[must_use = "a pattern does nothing until `never_in` or `matches` makes it a rule"]
pub struct Pattern<'a, T>(Node<'a, T>);
opaque_debug!(Pattern<'a, T>);

#[derive(Clone)]
enum Node<'a, T> {
    One { test: Rc<dyn Fn(T) -> bool + 'a>, text: Rc<str> },
    Sequence(Vec<Self>),
    Choice(Vec<Self>),
    Repeat { inner: Box<Self>, min: usize, max: Option<usize> },
}

impl<T: Clone> Clone for Pattern<'_, T> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

impl<'a, T: Value> Pattern<'a, T> {
    /// One variable that takes `value`.
    pub fn value(value: T) -> Self {
        Self::labelled(&format!("{value:?}"), move |taken| taken == value)
    }

    /// One variable that takes any value.
    pub fn any() -> Self {
        Self::labelled("_", |_| true)
    }

    /// One variable whose value passes `test`.
    pub fn satisfying(test: impl Fn(T) -> bool + 'a) -> Self {
        Self::labelled("[..]", test)
    }

    /// The same as [`satisfying`](Self::satisfying), with the text that it prints as.
    pub(crate) fn labelled(text: &str, test: impl Fn(T) -> bool + 'a) -> Self {
        Self(Node::One { test: Rc::new(test), text: text.into() })
    }

    /// One variable that fits none of `excluded`, each of which is one variable too.
    pub(crate) fn except(excluded: Vec<Self>) -> Self {
        let nodes: Vec<_> = excluded.into_iter().map(|pattern| pattern.0).collect();
        let shown = if let [only] = &*nodes { only.clone() } else { Node::Choice(nodes.clone()) };
        Self::labelled(&format!("!{}", shown.text(true)), move |value| {
            !nodes.iter().any(|node| matches!(node, Node::One { test, .. } if test(value.clone())))
        })
    }

    /// This pattern, followed by `next`.
    pub fn then(self, next: Self) -> Self {
        let mut parts = if let Node::Sequence(parts) = self.0 { parts } else { vec![self.0] };
        parts.push(next.0);
        Self(Node::Sequence(parts))
    }

    /// Either this pattern or `other`.
    pub fn or(self, other: Self) -> Self {
        let mut parts = if let Node::Choice(parts) = self.0 { parts } else { vec![self.0] };
        parts.push(other.0);
        Self(Node::Choice(parts))
    }

    /// This pattern from `min` to `max` times in a row, or without limit if `max` is `None`.
    pub fn repeat(self, min: usize, max: Option<usize>) -> Self {
        Self(Node::Repeat { inner: Box::new(self.0), min, max })
    }

    /// The rule that no stretch of `vars` matches. Each place where a match ends is a violation
    /// of 1. On a [`Timeline`], a match may begin in the past or go round the cycle.
    pub fn never_in(&self, vars: impl IntoTimeline<'a, Value = T>) -> NeverIn<'a, T> {
        NeverIn::new(self.clone(), vars.into_timeline())
    }

    /// The rule that the whole of `vars` matches. The violation is the number of values that
    /// would have to change, or 1 if no sequence of this length matches.
    ///
    /// On a [`Timeline`], the match begins with the past. A past that no match begins with is read
    /// as the nearest ones that some match does. A cycle may match from any of its items.
    pub fn matches(&self, vars: impl IntoTimeline<'a, Value = T>) -> Matching<'a, T> {
        Matching::new(self.clone(), vars.into_timeline())
    }

    /// The rule that some stretch of `vars` matches, measured as for [`matches`](Self::matches).
    /// On a [`Timeline`], the stretch may lie in the past or go round the cycle.
    pub fn occurs_in(&self, vars: impl IntoTimeline<'a, Value = T>) -> Matching<'a, T> {
        let anything = || Self::any().repeat(0, None);
        anything().then(self.clone()).then(anything()).matches(vars)
    }

    /// Gives `grammar` a nonterminal that derives the matches, over the symbols of `values`.
    pub(super) fn add_to(
        &self,
        grammar: &mut cp_globals::Grammar,
        values: &[T],
    ) -> Result<usize, Fault> {
        Ok(Graph::new(&self.0, values)?.add_to(grammar))
    }

    fn apply(&self, catalog: &Catalog, timeline: &Timeline<T>) -> Result<Applied, Fault> {
        let (track, values) = timeline.symbols(catalog)?;
        let graph = Graph::new(&self.0, &values)?;
        let with_past = Graph::new(&self.0, &[values.as_slice(), &timeline.past].concat())?;
        let past = values.len()..with_past.symbol_count;
        Ok(Applied { track, graph, with_past, past, text: self.0.text(false) })
    }
}

/// A pattern applied to a timeline.
struct Applied {
    track: Track<usize>,
    graph: Graph,
    /// The same states, over more symbols: the values of the past need not be in any domain.
    with_past: Graph,
    /// The symbols that `with_past` reads for the past.
    past: std::ops::Range<usize>,
    text: String,
}

impl<T> Node<'_, T> {
    fn text(&self, is_operand: bool) -> String {
        let joined = |parts: &[Self], separator: &str| {
            let text = parts.iter().map(|part| part.text(true)).collect::<Vec<_>>().join(separator);
            if is_operand { format!("({text})") } else { text }
        };
        match self {
            Self::One { text, .. } => text.to_string(),
            Self::Sequence(parts) => joined(parts, " "),
            Self::Choice(parts) => joined(parts, " | "),
            Self::Repeat { inner, min, max } => match (inner.text(true), min, max) {
                (inner, 0, None) => format!("{inner}*"),
                (inner, 1, None) => format!("{inner}+"),
                (inner, 0, Some(1)) => format!("{inner}?"),
                (inner, _, None) => format!("{inner}{{{min},}}"),
                (inner, _, Some(max)) if min == max => format!("{inner}{{{min}}}"),
                (inner, _, Some(max)) => format!("{inner}{{{min},{max}}}"),
            },
        }
    }
}
