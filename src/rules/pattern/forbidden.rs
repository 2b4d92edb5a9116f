//! The rule that a pattern occurs nowhere, or nowhere that it may begin.

use std::sync::Arc;

use cp_core::{Body, VarId};
use cp_globals::{Automaton, Sequence};

use super::graph::Graph;
use super::{Applied, Pattern};
use crate::error::Fault;
use crate::expr::Stretches;
use crate::lower::Lowering;
use crate::model::Catalog;
use crate::rules::alphabet::Symbols;
use crate::rules::machine::Machine;
use crate::rules::timeline::Track;
use crate::rules::{Definition, Items, Post, Poster, Report, opaque_debug};
use crate::text::abridged;
use crate::{Rule, Timeline, Value};

/// The rule that a pattern occurs nowhere. See [`Pattern::never_in`].
#[must_use = "a rule does nothing until a model requires or penalizes it"]
pub struct NeverIn<'a, T> {
    pattern: Pattern<'a, T>,
    timeline: Timeline<'a, T>,
    /// A match may begin where any of these says. Without one, it may begin anywhere.
    anchors: Vec<Anchor>,
}
opaque_debug!(NeverIn<'a, T>);

impl<'a, T> NeverIn<'a, T> {
    pub(super) fn new(pattern: Pattern<'a, T>, timeline: Timeline<'a, T>) -> Self {
        Self { pattern, timeline, anchors: Vec::new() }
    }

    /// Forbids only the matches that begin at `offset`, and at each `period` before and after it,
    /// such as on a weekday. Position 0 is the first item, and the past lies before it. Further
    /// calls add further places.
    ///
    /// ```
    /// use softcp::prelude::*;
    ///
    /// let mut model = Model::new();
    /// let shift = model.vars("shift", 7, ["off", "night"]);
    /// let night_then_free_weekend = pattern!("night" "off" "off").never_in(&shift);
    /// model.require("Friday nights", night_then_free_weekend.starting_every(7, 4));
    /// model.require("weekend off", count(&shift[5..], "off").exactly(2));
    /// model.maximize("nights", count(&shift, "night"));
    /// assert_eq!(model.solve()?.best().unwrap().score(), 4);
    /// # Ok::<(), softcp::Error>(())
    /// ```
    pub fn starting_every(mut self, period: usize, offset: usize) -> Self {
        self.anchors.push(Anchor::Every { period, offset });
        self
    }

    /// Forbids only the matches that begin at one of `positions`, such as the eves of holidays.
    /// Further calls add further places.
    pub fn starting_at(mut self, positions: impl IntoIterator<Item = usize>) -> Self {
        self.anchors.push(Anchor::At(positions.into_iter().collect()));
        self
    }
}

enum Anchor {
    Every { period: usize, offset: usize },
    At(Vec<usize>),
}

impl Anchor {
    fn check(&self, length: usize, is_cyclic: bool) -> Result<(), Fault> {
        Err(Fault::Invalid(match *self {
            Self::Every { period, offset } if offset >= period => {
                format!("its offset of {offset} must be less than its period of {period}")
            }
            Self::Every { period, .. } if is_cyclic && !length.is_multiple_of(period) => {
                format!("its period of {period} does not divide its cycle of {length}")
            }
            Self::At(ref positions)
                if let Some(far) = positions.iter().find(|&&at| at >= length) =>
            {
                format!("it starts at position {far}, but has only {length} items")
            }
            _ => return Ok(()),
        }))
    }

    fn includes(&self, position: i128) -> bool {
        match *self {
            Self::Every { period, offset } => position.rem_euclid(period as i128) == offset as i128,
            Self::At(ref positions) => positions.iter().any(|&at| at as i128 == position),
        }
    }

    fn text(&self) -> String {
        match self {
            Self::Every { period, offset } => format!(", starting at {offset} of every {period}"),
            Self::At(positions) => {
                format!(", starting at [{}]", abridged(positions.iter().map(usize::to_string)))
            }
        }
    }
}

impl<T: Value> Rule for NeverIn<'_, T> {}

impl<T: Value> Post for NeverIn<'_, T> {
    fn post(self, poster: &mut Poster) -> Result<(), Fault> {
        let Applied { mut track, graph, with_past, past, text } =
            self.pattern.apply(poster.catalog(), &self.timeline)?;
        let (anchors, length) = (&self.anchors, track.items.len());
        anchors.iter().try_for_each(|anchor| anchor.check(length, track.is_cyclic))?;
        track.setting.extend(anchors.iter().map(Anchor::text));
        let may_begin = |at: i128| anchors.is_empty() || anchors.iter().any(|it| it.includes(at));
        let under_way = past.clone().fold(Vec::new(), |active, symbol| {
            with_past.advance(&active, may_begin(symbol as i128 - past.end as i128), symbol)
        });
        let beginnings =
            (!anchors.is_empty()).then(|| (0..length as i128).map(may_begin).collect());
        poster.add(Forbidden { track, graph: Arc::new(graph), under_way, beginnings, text });
        Ok(())
    }
}

#[derive(Debug)]
struct Forbidden {
    track: Track<usize>,
    graph: Arc<Graph>,
    /// The states of the matches that began in the past.
    under_way: Vec<usize>,
    /// Whether a match may begin at each item, unless it may at all of them.
    beginnings: Option<Vec<bool>>,
    text: String,
}

/// For each state, the latest position from which it is reached.
type Starts = Vec<Option<usize>>;

impl Forbidden {
    /// Reads `word` once, numbering its items from `first`. Returns the starts after it, and the
    /// positions of the shortest match that ends at each item.
    fn scan(
        &self,
        word: &[usize],
        first: usize,
        mut starts: Starts,
    ) -> (Starts, Vec<std::ops::Range<usize>>) {
        let (graph, mut matches) = (&self.graph, Vec::new());
        for (item, &symbol) in word.iter().enumerate() {
            let may_begin = self.beginnings.as_ref().is_none_or(|beginnings| beginnings[item]);
            starts[0] = may_begin.then_some(first + item);
            let mut after = vec![None; starts.len()];
            for (from, to) in graph.arcs().filter(|&(_, to)| graph.reads[to][symbol]) {
                after[to] = starts[from].max(after[to]);
            }
            starts = after;
            let latest = graph.accepting.iter().filter_map(|&state| starts[state]).max();
            matches.extend(latest.map(|start| start..first + item + 1));
        }
        (starts, matches)
    }

    /// The symbols of the items. Where no match may begin, they are those of a second alphabet.
    fn symbols(&self) -> Symbols {
        let Some(beginnings) = &self.beginnings else { return self.track.labels.clone() };
        let mut symbols = Stretches::new();
        for (row, &may_begin) in self.track.labels.iter().zip(beginnings) {
            let shift = if may_begin { 0 } else { self.graph.symbol_count };
            symbols.push(1, row.iter().map(|symbol| symbol + shift).collect());
        }
        symbols
    }
}

impl Definition for Forbidden {
    fn scope(&self) -> Vec<VarId> {
        self.track.items.scope()
    }

    fn items(&self) -> Option<&Items> {
        Some(&self.track.items)
    }

    fn measure(&self, values: &[usize], report: &mut Report) {
        let (word, mut starts) = (self.track.read(values), vec![None; self.graph.next.len()]);
        self.under_way.iter().for_each(|&state| starts[state] = Some(0));
        // Each lap of a cycle can only add to the matches under way, so they soon stop changing.
        for lap in 0.. {
            let (after, matches) = self.scan(&word, lap * word.len(), starts.clone());
            let is_settled =
                after.iter().map(Option::is_some).eq(starts.iter().map(Option::is_some));
            if is_settled || !self.track.is_cyclic {
                return matches
                    .into_iter()
                    .for_each(|it| report(1, &self.track.items.involved(it)));
            }
            starts = after;
        }
    }

    fn describe(&self, catalog: &Catalog) -> String {
        let Self { track, text, .. } = self;
        format!("never {text} in {}{}", track.items.names(catalog), track.setting)
    }

    fn lower(&self, out: &mut Lowering) -> Result<(), Fault> {
        let (graph, symbols, count) = (&self.graph, self.symbols(), self.graph.symbol_count);
        let symbol_count = if self.beginnings.is_some() { 2 * count } else { count };
        let step = |active: &Vec<usize>, symbol: usize| {
            let after = graph.advance(active, symbol < count, symbol % count);
            let ends_here = after.iter().any(|state| graph.accepting.contains(state));
            (after, u32::from(ends_here))
        };
        let body = if self.track.is_cyclic {
            Machine::explore(Vec::new(), symbol_count, step, |_| 0)?.body(&symbols, true, out)?
        } else {
            // A hard rule is explored no further than its first match, which can spare many states.
            let slope = out.slope();
            let priced = |active: &Vec<usize>, symbol: usize| {
                let (after, violation) = step(active, symbol);
                Some((after, slope.cost(violation.into())))
            };
            out.shared((graph.clone(), symbols.clone(), self.under_way.clone(), slope), || {
                let automaton =
                    Automaton::explore(self.under_way.clone(), symbol_count, priced, |_| 0)?;
                Ok(Body::global(Sequence::new(Arc::new(automaton), symbols.to_rows())))
            })?
        };
        out.add_along(&self.track.items, body)
    }
}
