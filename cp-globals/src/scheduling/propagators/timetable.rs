//! Time-tabling: the parts of spans that are certain form a profile, which the others must avoid.
//!
//! A span is certain to run from its latest start to its earliest end. The capacity is at least the
//! peak of those parts, and a span is moved past each block of the profile that leaves no room for
//! it. The reasons follow Schutt, Feydy, Stuckey and Wallace ("Explaining the cumulative
//! propagator", 2011): they name only enough spans to fill the block, the largest demands first,
//! and only the end of the block that the moved span would touch. A demand that is a variable counts
//! at its least, and is kept to what the others leave free.
//!
//! The invariant is that the profile's blocks are disjoint and in order, and that each is as high as
//! the certain parts that cover it.

use cp_core::Meter;
use cp_core::interval::{Conflict, Domains, Halt, Int, Lit, Propagator, Span};

use super::delay;

/// A stretch of time over which a span is certain to run, or the profile is level.
#[derive(Clone, Copy, Debug, Default)]
struct Block {
    from: i64,
    to: i64,
    height: i64,
}

impl Block {
    fn mirror(&mut self) {
        (self.from, self.to) = (-self.to, -self.from);
    }

    fn covers(&self, other: &Self) -> bool {
        self.from <= other.from && other.to <= self.to
    }
}

#[derive(Clone, Copy, Debug)]
struct User {
    span: Span,
    demand: Int,
    /// The most that the demand can ever be.
    most: i64,
}

#[derive(Debug)]
pub(in crate::scheduling) struct Timetable {
    /// The users, by falling demand. The second list has their mirrors.
    directions: [Vec<User>; 2],
    capacity: Int,
    /// The certain parts, each with the index of its span.
    parts: Vec<(Block, usize)>,
    /// The times at which the profile's height changes, and by how much.
    changes: Vec<(i64, i64)>,
    /// The blocks of the profile that are high enough to be in some span's way.
    profile: Vec<Block>,
    /// The parts that make up the block explained last, and that block's start.
    holders: (Vec<(Block, usize)>, Option<i64>),
    reason: Vec<Lit>,
}

impl Timetable {
    pub(in crate::scheduling) fn new(
        users: &[(Span, Int)],
        capacity: Int,
        domains: &Domains,
    ) -> Self {
        let user =
            |&(span, demand): &(Span, Int)| User { span, demand, most: domains.upper(demand) };
        let mut users: Vec<User> = users.iter().map(user).collect();
        tiny_sort::stable::sort_by_key(&mut users, |user| -user.most);
        let mirrors = users.iter().map(|&it| User { span: it.span.mirrored(), ..it }).collect();
        let (parts, changes, profile, holders, reason) = Default::default();
        Self { directions: [users, mirrors], capacity, parts, changes, profile, holders, reason }
    }

    /// Builds the profile, and returns its highest block.
    fn build(&mut self, domains: &mut Domains) -> Block {
        self.parts.clear();
        self.changes.clear();
        self.profile.clear();
        for (index, &User { span, demand, .. }) in self.directions[0].iter().enumerate() {
            let (from, to) = (domains.upper(span.start), domains.lower(span.end));
            if from < to && domains.holds(span.present) {
                let height = domains.lower(demand);
                self.parts.push((Block { from, to, height }, index));
                self.changes.extend([(from, height), (to, -height)]);
            }
        }
        domains.spend(4 * self.directions[0].len() + 10 * self.changes.len());
        self.changes.sort_unstable_by_key(|change| change.0);
        let harmless =
            domains.upper(self.capacity) - self.directions[0].first().map_or(0, |it| it.most);
        let (mut height, mut peak) = (0, Block::default());
        for pair in self.changes.windows(2) {
            height += pair[0].1;
            let block = Block { from: pair[0].0, to: pair[1].0, height };
            if block.from < block.to {
                peak = if height > peak.height { block } else { peak };
                self.profile.extend((height > harmless.max(0)).then_some(block));
            }
        }
        debug_assert!(self.profile.is_sorted_by(|left, right| left.to <= right.from));
        peak
    }

    /// Starts a reason with spans of `block` that use more than `allowed` from `time` to its end,
    /// and returns how much they use.
    fn explain(&mut self, direction: usize, block: Block, time: i64, allowed: i64) -> i64 {
        let (holders, known) = &mut self.holders;
        if known.replace(block.from) != Some(block.from) {
            holders.clear();
            holders.extend(self.parts.iter().filter(|it| it.0.covers(&block)));
        }
        self.reason.clear();
        let mut used = 0;
        for &(Block { height, .. }, index) in holders.iter() {
            let User { span, demand, .. } = self.directions[direction][index];
            self.reason.extend([
                span.start.at_most(time),
                span.end.at_least(block.to),
                span.present,
                demand.at_least(height),
            ]);
            used += height;
            if used > allowed {
                break;
            }
        }
        debug_assert!(used > allowed, "the parts that cover a block add up to its height");
        used
    }

    /// Moves a span's start past the blocks that leave it no room.
    fn push(
        &mut self,
        direction: usize,
        index: usize,
        domains: &mut Domains,
    ) -> Result<(), Conflict> {
        let User { span, demand: usage, .. } = self.directions[direction][index];
        let demand = domains.lower(usage);
        let (mut start, latest) = (domains.lower(span.start), domains.upper(span.start));
        let is_placed = start == latest && domains.holds(span.present);
        if is_placed || demand == 0 || domains.holds(!span.present) {
            return Ok(());
        }
        let (length, allowed) =
            (domains.lower(span.duration), domains.upper(self.capacity) - demand);
        let mut end = domains.lower(span.end);
        for at in self.profile.partition_point(|block| block.to <= start)..self.profile.len() {
            let block = self.profile[at];
            if block.from >= end {
                break;
            } else if block.height <= allowed || self.is_part_of(index, &block) {
                continue;
            }
            // The span reaches `time`, and would overlap the block unless it starts after it.
            let time = end.min(block.to) - 1;
            let block = Block { to: if length > 0 { block.to } else { time + 1 }, ..block };
            let used = self.explain(direction, block, time, allowed);
            self.reason.extend([self.capacity.at_most(used + demand - 1), usage.at_least(demand)]);
            let is_ahead = domains.holds(span.end.at_least(time + 1));
            self.reason.extend(match is_ahead {
                true => [span.end.at_least(time + 1), span.duration.at_least(length.min(1))],
                false => [span.start.at_least(time + 1 - length), span.duration.at_least(length)],
            });
            delay(span, block.to, &mut self.reason, domains)?;
            if !domains.holds(span.present) {
                break;
            }
            start = start.max(block.to);
            end = end.max(start + length);
        }
        Ok(())
    }

    /// Keeps the demand of the span with this certain part to what the others leave free.
    fn limit_demand(&mut self, part: usize, domains: &mut Domains) -> Result<(), Conflict> {
        let (own, index) = self.parts[part];
        let demand = self.directions[0][index].demand;
        if domains.upper(demand) == own.height {
            return Ok(());
        }
        domains.spend(2 * self.profile.len());
        let blocks = self.profile.iter().filter(|block| own.covers(block));
        let Some(&block) = blocks.max_by_key(|block| block.height) else { return Ok(()) };
        let capacity = domains.upper(self.capacity);
        let fits = demand.at_most(capacity - block.height + own.height);
        if domains.holds(fits) {
            return Ok(());
        }
        // All parts of the block are named, but the span's own may have had no height to add.
        self.explain(0, block, block.to - 1, block.height - 1);
        let Span { start, end, present, .. } = self.directions[0][index].span;
        self.reason.extend([start.at_most(block.to - 1), end.at_least(block.to), present]);
        self.reason.push(self.capacity.at_most(capacity));
        domains.infer(fits, &self.reason)
    }

    /// Whether the span itself is one of those that make up `block`.
    fn is_part_of(&self, index: usize, block: &Block) -> bool {
        let own = self.parts.binary_search_by_key(&index, |part| part.1);
        own.is_ok_and(|at| self.parts[at].0.covers(block))
    }
}

impl Propagator for Timetable {
    fn propagate(&mut self, domains: &mut Domains, meter: &mut Meter) -> Result<(), Halt> {
        let peak = self.build(domains);
        self.holders.1 = None;
        if peak.height > domains.lower(self.capacity) {
            let allowed = (peak.height - 1).min(domains.upper(self.capacity));
            let used = self.explain(0, peak, peak.to - 1, allowed);
            domains.infer(self.capacity.at_least(used), &self.reason)?;
        }
        if self.profile.is_empty() {
            return Ok(());
        }
        (0..self.parts.len()).try_for_each(|part| self.limit_demand(part, domains))?;
        let (count, highest) =
            (self.directions[0].len(), domains.upper(self.capacity) - peak.height);
        let affected = self.directions[0].partition_point(|user| user.most > highest);
        domains.spend(16 * affected + count);
        for direction in 0..2 {
            for index in 0..affected {
                self.push(direction, index, domains)?;
                domains.account(meter)?;
            }
            self.parts.iter_mut().for_each(|part| part.0.mirror());
            self.profile.iter_mut().for_each(Block::mirror);
            self.profile.reverse();
            self.holders.1 = None;
        }
        Ok(())
    }
}
