//! Finds the variables that others determine, so that moves maintain them and never search them.
//!
//! A *dependent* takes the first value, from one end of its range, that satisfies its defining terms.
//! There are two kinds. An exact one has a hard sum or table that leaves it one value at most: a
//! total, a truth value, an element. A loose one, such as a maximum or a slack, can only satisfy its
//! defining sums better by going further, and gains nothing else by that.
//!
//! Invariant: each term defines one variable at most, and dependents are ranked so that each reads
//! only earlier ones. Every solution has one at least as cheap in which they follow their rule.

use super::Structure;
use crate::control::{Meter, Stopped};
use crate::cost::TOP;
use crate::lists::Lists;
use crate::methods::local::terms::Use;
use crate::methods::local::terms::sums::{Member, Role};
use crate::variable::{Value, VarId};

/// A larger table is not searched for a variable that it determines.
const MAX_CELLS: usize = 1 << 20;

#[derive(Clone, Copy, Debug)]
pub(crate) enum Definer {
    /// The dependent's weights in it rise or fall with its value.
    Sum {
        sum: u32,
        member: Member,
    },
    Table(Use),
}

#[derive(Debug)]
pub(crate) struct Dependent {
    pub(crate) variable: VarId,
    /// The ends of its allowed values. It takes the one nearest to `first` that will do.
    pub(crate) first: Value,
    pub(crate) last: Value,
    pub(crate) is_exact: bool,
    pub(crate) definers: Vec<Definer>,
}

#[derive(Debug, Default)]
pub(crate) struct Dependents {
    /// By rank.
    pub(crate) all: Vec<Dependent>,
    /// The rank of each variable that is dependent, and of the one that each term defines.
    pub(crate) of_variable: Vec<Option<u32>>,
    pub(crate) of_sum: Vec<Option<u32>>,
    pub(crate) of_table: Vec<Option<u32>>,
}

impl Dependents {
    pub(super) fn find(structure: &Structure, meter: &mut Meter) -> Result<Self, Stopped> {
        let mut finder = Finder::new(structure, meter)?;
        // Hidden variables come last, and are defined by earlier ones.
        for variable in (0..structure.layout.arity()).rev() {
            let terms = finder.sums[variable].len() + finder.tables[variable].len();
            meter.spend(20 + 10 * terms as u64)?;
            if let Some(dependent) = finder.dependent(variable, meter)? {
                finder.found.push(dependent);
            }
        }
        finder.found.ranked(structure, meter)
    }

    fn none(structure: &Structure) -> Self {
        Self {
            all: Vec::new(),
            of_variable: vec![None; structure.layout.arity()],
            of_sum: vec![None; structure.sums.sums.len()],
            of_table: vec![None; structure.tables.tables.len()],
        }
    }

    fn push(&mut self, dependent: Dependent) {
        let rank = Some(self.all.len() as u32);
        self.of_variable[dependent.variable] = rank;
        for definer in &dependent.definers {
            match *definer {
                Definer::Sum { sum, .. } => self.of_sum[sum as usize] = rank,
                Definer::Table(at) => self.of_table[at.term as usize] = rank,
            }
        }
        self.all.push(dependent);
    }

    /// The same in topological order. Those that lie on a cycle, or behind one, are left to the search.
    fn ranked(self, structure: &Structure, meter: &mut Meter) -> Result<Self, Stopped> {
        let (mut readers, mut waiting) = (Vec::new(), vec![0_usize; self.all.len()]);
        for (reader, dependent) in self.all.iter().enumerate() {
            for &definer in &dependent.definers {
                let inputs =
                    (0..definer.arity(structure)).map(|place| definer.variable(structure, place));
                for input in inputs.filter(|&input| input != dependent.variable) {
                    meter.spend(5)?;
                    if let Some(input) = self.of_variable[input] {
                        readers.push((input as usize, reader));
                        waiting[reader] += 1;
                    }
                }
            }
        }
        let readers = Lists::grouping(self.all.len(), &readers);
        let mut ready: Vec<usize> = (0..waiting.len()).filter(|&at| waiting[at] == 0).collect();
        let mut unranked: Vec<_> = self.all.into_iter().map(Some).collect();
        let mut ranked = Self::none(structure);
        while let Some(next) = ready.pop() {
            meter.spend(20 + 5 * readers[next].len() as u64)?;
            unranked[next].take().into_iter().for_each(|dependent| ranked.push(dependent));
            for &reader in &readers[next] {
                waiting[reader] -= 1;
                ready.extend((waiting[reader] == 0).then_some(reader));
            }
        }
        Ok(ranked)
    }

    /// Follows the tables to their new numbers.
    pub(super) fn renumber_tables(&mut self, numbers: &[u32], of_table: Vec<Option<u32>>) {
        self.of_table = of_table;
        for definer in self.all.iter_mut().flat_map(|dependent| &mut dependent.definers) {
            if let Definer::Table(at) = definer {
                at.term = numbers[at.term as usize];
            }
        }
    }
}

impl Definer {
    pub(crate) fn arity(self, structure: &Structure) -> usize {
        match self {
            Self::Sum { sum, .. } => structure.sums.members[sum as usize].len(),
            Self::Table(at) => structure.tables.tables[at.term as usize].scope.len(),
        }
    }

    /// The variable at one place of the term.
    pub(crate) fn variable(self, structure: &Structure, place: usize) -> VarId {
        match self {
            Self::Sum { sum, .. } => structure.sums.members[sum as usize][place].variable as usize,
            Self::Table(at) => structure.tables.tables[at.term as usize].scope[place],
        }
    }
}

/// The range of a sum's total, and the two largest spans of its members.
#[derive(Clone, Copy, Default)]
struct Extent {
    lowest: f64,
    highest: f64,
    spans: [f64; 2],
}

/// How a variable's weight in a sum goes with its value.
#[derive(Clone, Copy)]
struct Trend {
    rises: bool,
    /// The least and the largest difference between the weights of two neighbouring values.
    least_gap: f64,
    largest_gap: f64,
}

struct Finder<'s> {
    structure: &'s Structure<'s>,
    extents: Vec<Extent>,
    /// For each variable, its sums, and its tables with its position in each.
    sums: Lists<(u32, Member)>,
    tables: Lists<Use>,
    found: Dependents,
}

impl<'s> Finder<'s> {
    fn new(structure: &'s Structure<'s>, meter: &mut Meter) -> Result<Self, Stopped> {
        let (count, mut sums, mut extents) = (structure.layout.arity(), Vec::new(), Vec::new());
        for sum in 0..structure.sums.sums.len() {
            let mut extent = Extent::default();
            meter.spend(20 * structure.sums.members[sum].len() as u64)?;
            for &member in &structure.sums.members[sum] {
                let (profile, [first, second]) = (structure.sums.profile(member), extent.spans);
                extent.lowest += f64::from(profile.lowest);
                extent.highest += f64::from(profile.highest);
                extent.spans = [first.max(profile.span()), second.max(first.min(profile.span()))];
                sums.push((member.variable as usize, (sum as u32, member)));
            }
            extents.push(extent);
        }
        let scopes = &mut structure.tables.tables.iter().map(|table| table.scope);
        Ok(Self {
            structure,
            extents,
            sums: Lists::grouping(count, &sums),
            tables: super::uses(count, scopes, meter)?,
            found: Dependents::none(structure),
        })
    }

    fn dependent(&self, variable: VarId, meter: &mut Meter) -> Result<Option<Dependent>, Stopped> {
        let allowed = &self.structure.allowed[variable];
        let (low, high) = (allowed[0] as Value, allowed[allowed.len() - 1] as Value);
        if low == high || high - low >= allowed.len() {
            return Ok(None);
        }
        let dependent = |[first, last]: [Value; 2], is_exact, definers| {
            Some(Dependent { variable, first, last, is_exact, definers })
        };
        for &(sum, member) in &self.sums[variable] {
            if self.is_vacant(sum) && self.sum_determines(sum, member, meter)? {
                return Ok(dependent([low, high], true, vec![Definer::Sum { sum, member }]));
            }
        }
        for &at in &self.tables[variable] {
            if self.found.of_table[at.term as usize].is_none()
                && self.table_determines(at, meter)?
            {
                let table = &self.structure.tables.tables[at.term as usize];
                let at = Use { place: table.stride(at.place as usize) as u32, ..at };
                return Ok(dependent([low, high], true, vec![Definer::Table(at)]));
            }
        }
        for (ends, rises) in [([low, high], true), ([high, low], false)] {
            if let Some(definers) = self.relieved(variable, rises, meter)? {
                return Ok(dependent(ends, false, definers));
            }
        }
        Ok(None)
    }

    /// Whether the sum is hard, and defines nothing yet.
    fn is_vacant(&self, sum: u32) -> bool {
        self.structure.sums.sums[sum as usize].role == Role::Hard
            && self.found.of_sum[sum as usize].is_none()
    }

    /// It is `None` if the weights both rise and fall.
    fn trend(&self, member: Member, meter: &mut Meter) -> Result<Option<Trend>, Stopped> {
        let profile = self.structure.sums.profile(member);
        let (mut least, mut largest) = (f64::INFINITY, f64::NEG_INFINITY);
        for value in 1..self.structure.layout.size(member.variable as usize) {
            meter.spend(10)?;
            let gap = f64::from(profile.weight(value)) - f64::from(profile.weight(value - 1));
            (least, largest) = (least.min(gap), largest.max(gap));
            if least < 0.0 && largest > 0.0 {
                return Ok(None);
            }
        }
        let rises = largest > 0.0;
        let (least_gap, largest_gap) = if rises { (least, largest) } else { (-largest, -least) };
        Ok(Some(Trend { rises, least_gap, largest_gap }))
    }

    /// Whether the member can meet each of the sum's bounds, whatever the others add.
    fn can_meet(&self, sum: u32, member: Member) -> bool {
        let (bounds, extent) = (self.structure.sums.sums[sum as usize], self.extents[sum as usize]);
        let span = self.structure.sums.profile(member).span();
        extent.lowest + span >= bounds.min && extent.highest - span <= bounds.max
    }

    /// Whether the member is more than one of many equals, as the items of a knapsack are.
    fn stands_out(&self, sum: u32, member: Member) -> bool {
        let is_numeric = self.structure.allowed[member.variable as usize].len() > 2;
        self.structure.sums.profile(member).span() > self.extents[sum as usize].spans[1]
            && (is_numeric || self.can_meet(sum, member))
    }

    fn sum_determines(&self, sum: u32, member: Member, meter: &mut Meter) -> Result<bool, Stopped> {
        let bounds = self.structure.sums.sums[sum as usize];
        let (width, can_meet) = (bounds.max - bounds.min, self.can_meet(sum, member));
        if !width.is_finite() || !(can_meet || self.stands_out(sum, member)) {
            return Ok(false);
        }
        Ok(self.trend(member, meter)?.is_some_and(|trend| {
            let always_fits = can_meet && trend.largest_gap <= width + 1.0;
            trend.least_gap > width && (always_fits || self.stands_out(sum, member))
        }))
    }

    /// Whether each tuple of the others allows one value at most, and most of them allow one.
    fn table_determines(&self, at: Use, meter: &mut Meter) -> Result<bool, Stopped> {
        let table = &self.structure.tables.tables[at.term as usize];
        let (cells, position) = (table.costs.cell_count(), at.place as usize);
        if !table.costs.forbids_some() || cells > MAX_CELLS {
            return Ok(false);
        }
        let (size, stride, mut defined) =
            (table.costs.sizes()[position], table.stride(position), 0);
        for others in 0..cells / size {
            let first = others / stride * stride * size + others % stride;
            let allowed =
                (0..size).filter(|value| table.costs.cost_at(first + value * stride) < TOP);
            let count = allowed.take(2).count();
            meter.spend(10 + 2 * if count > 1 { 2 } else { size as u64 })?;
            if count > 1 {
                return Ok(false);
            }
            defined += count;
        }
        Ok(2 * defined > cells / size)
    }

    /// The hard sums that gain when the variable's value rises, or else falls, if nothing else does.
    fn relieved(
        &self,
        variable: VarId,
        rises: bool,
        meter: &mut Meter,
    ) -> Result<Option<Vec<Definer>>, Stopped> {
        let Structure { layout, unary, automaton_uses, other_uses, sums, .. } = self.structure;
        let costs = unary[layout.range(variable)].iter().filter(|cost| cost.is_finite());
        if !(self.tables[variable].is_empty()
            && automaton_uses[variable].is_empty()
            && other_uses[variable].is_empty()
            && costs.is_sorted_by(|a, b| if rises { a <= b } else { a >= b }))
        {
            return Ok(None);
        }
        let mut definers = Vec::new();
        for &(sum, member) in &self.sums[variable] {
            let Some(trend) = self.trend(member, meter)? else { return Ok(None) };
            let bounds = sums.sums[sum as usize];
            let (behind, ahead) = if trend.rises == rises {
                (bounds.min, bounds.max)
            } else {
                (bounds.max, bounds.min)
            };
            if behind.is_finite() {
                if ahead.is_finite() || !self.is_vacant(sum) || !self.stands_out(sum, member) {
                    return Ok(None);
                }
                definers.push(Definer::Sum { sum, member });
            }
        }
        Ok((!definers.is_empty()).then_some(definers))
    }
}
