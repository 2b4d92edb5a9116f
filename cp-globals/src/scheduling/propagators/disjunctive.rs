//! Reasoning on sets of spans that cannot overlap.
//!
//! A set of spans cannot be complete before any one's earliest start plus the lengths of all those
//! that start no earlier. Four rules follow from that time:
//!
//! - Overload: a set that cannot be complete by its deadline is a failure.
//! - Edge finding: a span that would overload a set comes after all of it.
//! - Detectable precedences: a span comes after all those that must start before it can end.
//! - Not-last: a span that cannot start after a set is complete ends before the last of them starts.
//!
//! The rules are as in Vilím ("O(n log n) filtering algorithms for unary resource constraint",
//! 2004), and the reasons follow his "Computing explanations for the unary resource constraint"
//! (2005). A [tree](super::theta_tree) finds in O(n log n) where a rule applies. Each such place
//! then takes one sweep over the spans by falling earliest start, which also gives the reason. Each
//! rule runs again on the mirrored spans, with time reversed.

use cp_core::Meter;
use cp_core::interval::{Conflict, Domains, Halt, Int, Lit, Propagator, Span};

use super::delay;
use super::theta_tree::{Leads, NEVER, ThetaTree};
use super::windows::{Window, refresh};

/// Up to this many spans, sweeping for every rule is quicker than asking the tree first.
const MAX_UNSCREENED: usize = 12;

#[derive(Debug)]
pub(in crate::scheduling) struct Disjunctive {
    /// The spans, and their mirrors.
    directions: [Vec<Window>; 2],
    tree: ThetaTree,
    leads: Vec<Leads>,
    /// For each window, the length of the chosen ones that start no earlier.
    loads: Vec<i64>,
    reason: Vec<Lit>,
}

impl Disjunctive {
    pub(in crate::scheduling) fn new(spans: &[Span]) -> Self {
        let windows = |turn: fn(Span) -> Span| {
            spans.iter().map(|&span| Window::new(turn(span), Int::constant(1))).collect()
        };
        Self {
            directions: [windows(|span| span), windows(Span::mirrored)],
            tree: ThetaTree::default(),
            leads: vec![Leads::default(); spans.len()],
            loads: vec![0; spans.len()],
            reason: Vec::new(),
        }
    }
}

impl Propagator for Disjunctive {
    fn propagate(&mut self, domains: &mut Domains, meter: &mut Meter) -> Result<(), Halt> {
        for windows in &mut self.directions {
            let count = refresh(windows, domains);
            let (windows, leads) = (&windows[..count], &mut self.leads[..count]);
            if count <= MAX_UNSCREENED {
                for (lead, &Window { is_present, .. }) in leads.iter_mut().zip(windows) {
                    *lead = Leads { edges: is_present, precedences: true, not_last: is_present };
                }
            } else {
                domains.spend(16 * count * count.ilog2() as usize);
                self.tree.find_leads(windows, leads);
            }
            let mut sweep =
                Sweep { windows, loads: &mut self.loads, reason: &mut self.reason, domains };
            for (index, lead) in leads.iter().enumerate() {
                if lead.edges {
                    sweep.find_edges(windows[index].latest_end)?;
                }
                if lead.precedences {
                    sweep.detect_precedences(index)?;
                }
                if lead.not_last {
                    sweep.not_last(index)?;
                }
            }
            domains.account(meter)?;
        }
        Ok(())
    }

    fn is_redundant(&self) -> bool {
        true
    }
}

/// One pass over windows in the order of falling earliest start.
struct Sweep<'a> {
    windows: &'a [Window],
    loads: &'a mut [i64],
    reason: &'a mut Vec<Lit>,
    domains: &'a mut Domains,
}

impl<'a> Sweep<'a> {
    /// The present windows up to `last` that `is_chosen`.
    fn chosen<F: Fn(usize, &Window) -> bool + Copy>(
        &self,
        last: usize,
        is_chosen: F,
    ) -> impl Iterator<Item = &'a Window> + Clone + use<'a, F> {
        let windows = self.windows[..=last].iter().enumerate();
        windows.filter(move |&(at, it)| it.is_present && is_chosen(at, it)).map(|(_, it)| it)
    }

    /// The earliest time by which the chosen windows can all end. With it comes the index of the
    /// window whose start gives that time: the chosen ones up to that index are its reason.
    #[inline]
    fn completion(&mut self, is_chosen: impl Fn(usize, &Window) -> bool) -> (i64, usize) {
        self.domains.spend(2 * self.windows.len());
        let (mut load, mut best) = (0, (NEVER, 0));
        for (index, window) in self.windows.iter().enumerate() {
            if window.is_present && is_chosen(index, window) {
                load += window.length;
                if window.earliest_start + load > best.0 {
                    best = (window.earliest_start + load, index);
                }
            }
            self.loads[index] = load;
        }
        best
    }

    /// The overload check and edge finding, for the spans that end by `deadline`: another span
    /// that cannot end by then along with them comes after them all.
    fn find_edges(&mut self, deadline: i64) -> Result<(), Conflict> {
        let (windows, is_due) = (self.windows, |_, it: &Window| it.latest_end <= deadline);
        let (completion, last) = self.completion(is_due);
        let from = windows[last].earliest_start;
        if completion > deadline {
            self.reason.clear();
            self.reason
                .extend(self.chosen(last, is_due).flat_map(|it| it.within(from, completion - 1)));
            return self.domains.infer(Lit::FALSE, self.reason);
        }
        // Of the due sets that start no later than the window at hand, the one that ends last.
        let mut tightest = (NEVER, 0);
        for (index, window) in windows.iter().enumerate().rev() {
            tightest = tightest.max((window.earliest_start + self.loads[index], index));
            let together = tightest.0 + window.length;
            let is_outside = !(window.is_present && is_due(index, window));
            if is_outside && together > deadline && completion > window.must_pass() {
                let (opening, closing) = (windows[tightest.1].earliest_start, together - 1);
                self.reason.clear();
                self.reason.extend([window.span.start.at_least(opening), window.lasts()]);
                let crowd =
                    self.chosen(tightest.1, is_due).flat_map(|it| it.within(opening, closing));
                let ahead = self.chosen(last, is_due).flat_map(|it| it.within(from, closing));
                self.reason.extend(crowd.chain(ahead));
                delay(window.span, completion, self.reason, self.domains)?;
            }
        }
        Ok(())
    }

    /// A span comes after all those that start before it can end.
    fn detect_precedences(&mut self, index: usize) -> Result<(), Conflict> {
        let window = self.windows[index];
        let is_ahead = |at, it: &Window| at != index && it.latest_start < window.earliest_end;
        let (completion, last) = self.completion(is_ahead);
        if completion <= window.must_pass() {
            return Ok(());
        }
        let latest = self.explain_crowd(last, is_ahead);
        self.reason.push(window.span.end.at_least(latest + 1));
        delay(window.span, completion, self.reason, self.domains)
    }

    /// A span that cannot start after all of some others ends before the last of them starts.
    fn not_last(&mut self, index: usize) -> Result<(), Conflict> {
        let window = self.windows[index];
        let may_precede = |at, it: &Window| at != index && it.latest_start < window.latest_end;
        let (completion, last) = self.completion(may_precede);
        if completion <= window.latest_start {
            return Ok(());
        }
        let latest = self.explain_crowd(last, may_precede);
        self.reason.push(window.span.start.at_most(completion - 1));
        delay(window.span.mirrored(), -latest, self.reason, self.domains)
    }

    /// Starts a reason with the chosen windows up to `last`, and returns their latest start.
    fn explain_crowd(
        &mut self,
        last: usize,
        is_chosen: impl Fn(usize, &Window) -> bool + Copy,
    ) -> i64 {
        let (crowd, from) = (self.chosen(last, is_chosen), self.windows[last].earliest_start);
        let latest = crowd.clone().map(|window| window.latest_start).max().unwrap_or(from);
        self.reason.clear();
        for window in crowd {
            let Span { start, present, .. } = window.span;
            self.reason.extend([
                start.at_least(from),
                start.at_most(latest),
                window.lasts(),
                present,
            ]);
        }
        latest
    }
}
