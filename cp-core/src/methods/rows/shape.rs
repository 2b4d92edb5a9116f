//! Finds the rows of a network from the scopes of its functions.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::control::{Meter, Stopped};
use crate::decompose::DisjointSets;
use crate::function::Machine;
use crate::network::{Body, Function, Network};
use crate::variable::VarId;

/// A row's moves take time in its length, so a longer one is better served by local search.
const MAX_LENGTH: usize = 1 << 12;

/// About what the problem and its workers keep for each value of each variable.
const BYTES_PER_VALUE: usize = 128;

/// Tables make a row by themselves only if they join this many variables.
const MIN_CHAIN: usize = 4;

/// The machine behind a function, if it has one.
pub(super) fn machine_of(function: &Function) -> Option<&dyn Machine> {
    function.body().as_function().machine()
}

fn has_memory(function: &Function) -> bool {
    machine_of(function).is_some_and(|machine| !machine.is_stateless())
}

/// Rules on how values are shared out have a memory too, but their order means nothing.
pub(crate) fn is_sequence(network: &Network, function: &Function) -> bool {
    let sums = || function.body().as_function().sums(&network.layout(function.scope()));
    has_memory(function) && sums().is_none()
}

fn is_table(function: &Function) -> bool {
    !matches!(function.body(), Body::Global(_))
}

/// Disjoint sequences that hold most of the variables, or `None` if the network has none.
///
/// Machines with a memory name the rows. Where there are none, chains of tables and then sums do,
/// provided that most functions that leave them share just one variable with them.
pub(super) fn rows(
    network: &Network,
    meter: &mut Meter,
) -> Result<Option<Vec<Vec<VarId>>>, Stopped> {
    let mut functions: Vec<_> =
        network.functions().iter().filter(|function| function.scope().len() > 1).collect();
    let values = network.sizes().iter().copied().fold(0, usize::saturating_add);
    let fits = values <= meter.control().memory_limit().min(u32::MAX as usize) / BYTES_PER_VALUE;
    if !fits || !functions.iter().any(|function| machine_of(function).is_some()) {
        return Ok(None);
    }
    functions.retain(|function| !has_memory(function) || is_sequence(network, function));
    tiny_sort::stable::sort_by_key(&mut functions, |function| {
        (Reverse(function.scope().len()), !has_memory(function))
    });
    let count = network.variable_count();
    let mut finder = Finder::new(count, &functions, meter)?;
    let mut in_long_machine = vec![false; count];
    for function in functions.iter().filter(|function| has_memory(function)) {
        finder.join_overlapping(function.scope(), &mut in_long_machine);
    }
    for chain in chains(count, &functions) {
        if chain.len() == count && finder.is_one_line() {
            finder.groups.join(&chain);
        }
        finder.adopt(&chain, true, meter)?;
    }
    for function in functions.iter().filter(|function| is_table(function)) {
        finder.attach(function.scope());
    }
    // Among many tables that form no chains, sums are side constraints and not rows.
    let tables = functions.iter().filter(|function| is_table(function)).count();
    if 2 * tables > count && finder.groups.lists().is_empty() {
        return Ok(None);
    }
    for may_found in [false, true] {
        for function in functions.iter().filter(|function| machine_of(function).is_some()) {
            finder.adopt(&without_outsider(network, function.scope()), may_found, meter)?;
        }
    }
    let mut rows = finder.groups.lists();
    let covered: usize = rows.iter().map(Vec::len).sum();
    // Machines with a memory are evidence enough, even among many other variables.
    let needed = count.div_ceil(if in_long_machine.contains(&true) { 16 } else { 2 });
    if covered < needed || rows.iter().any(|row| row.len() > MAX_LENGTH) {
        return Ok(None);
    }
    put_in_order(&mut rows, count, &functions);
    Ok(Some(rows))
}

/// A sum's scope without a variable whose domain is like no other's and larger than all of them.
/// That is a bound or a total, such as the greatest load, which belongs to no row.
fn without_outsider(network: &Network, scope: &[VarId]) -> Vec<VarId> {
    let sizes = || scope.iter().map(|&variable| network.sizes()[variable]);
    let largest = sizes().max().unwrap_or(0);
    let is_alone = sizes().filter(|&size| size == largest).count() == 1;
    let kept = |&variable: &VarId| !is_alone || network.sizes()[variable] < largest;
    scope.iter().copied().filter(kept).collect()
}

/// The sets of variables that tables connect.
fn chains(count: usize, functions: &[&Function]) -> Vec<Vec<VarId>> {
    let mut groups = DisjointSets::new(count);
    for function in functions.iter().filter(|function| is_table(function)) {
        groups.join(function.scope());
    }
    groups.lists().into_iter().filter(|chain| chain.len() >= MIN_CHAIN).collect()
}

struct Finder<'a> {
    functions: &'a [&'a Function],
    incidence: Vec<Vec<u32>>,
    groups: DisjointSets,
    /// Scratch: how many variables each function shares with a candidate row.
    shared: Vec<usize>,
}

impl<'a> Finder<'a> {
    fn new(
        count: usize,
        functions: &'a [&'a Function],
        meter: &mut Meter,
    ) -> Result<Self, Stopped> {
        let mut incidence = vec![Vec::new(); count];
        for (index, function) in functions.iter().enumerate() {
            meter.spend(16 * function.scope().len() as u64)?;
            function.scope().iter().for_each(|&variable| incidence[variable].push(index as u32));
        }
        let shared = vec![0; functions.len()];
        Ok(Self { functions, incidence, groups: DisjointSets::new(count), shared })
    }

    /// Makes one row of `scope` and the rows that it runs along. It stays out if it runs across.
    fn join_overlapping(&mut self, scope: &[VarId], in_long_machine: &mut [bool]) {
        let shares = self.groups.shares(scope);
        let is_short = scope.len() <= MIN_CHAIN;
        // Short machines, such as one for each pair of days, meet end to end.
        let continues = is_short && shares.len() <= 2 && !scope.iter().any(|&v| in_long_machine[v]);
        if continues || shares.iter().all(|&share| share > 1) {
            self.groups.join(scope);
            scope.iter().for_each(|&variable| in_long_machine[variable] |= !is_short);
        }
    }

    /// Extends the one row that `scope` runs along, or founds a row if it meets none.
    fn adopt(
        &mut self,
        scope: &[VarId],
        may_found: bool,
        meter: &mut Meter,
    ) -> Result<(), Stopped> {
        meter.spend(8 * scope.len() as u64)?;
        let has_room = match self.groups.shares(scope)[..] {
            [] => may_found,
            [share] => 1 < share && share < scope.len(),
            _ => false,
        };
        let count = self.incidence.len();
        if has_room && 2 * scope.len() <= count && self.is_crossed_singly(scope, meter)? {
            self.groups.join(scope);
        }
        Ok(())
    }

    /// Whether the tables overlap like the windows of one sequence. A row that shares no rule with
    /// any other is a component by itself, and looks like that.
    fn is_one_line(&self) -> bool {
        self.incidence.iter().all(|functions| {
            let tables =
                functions.iter().map(|&at| self.functions[at as usize]).filter(|it| is_table(it));
            tables.clone().all(|table| tables.clone().nth(table.scope().len()).is_none())
        })
    }

    /// Brings into a row the one other variable of a table along it, such as a condition's truth. It
    /// brings along the few others that a machine reads with it.
    fn attach(&mut self, scope: &[VarId]) {
        if self.groups.outsider(scope).is_some() {
            self.groups.join(scope);
        }
    }

    fn is_crossed_singly(&mut self, scope: &[VarId], meter: &mut Meter) -> Result<bool, Stopped> {
        let touching = || scope.iter().flat_map(|&variable| &self.incidence[variable]);
        touching().for_each(|&index| self.shared[index as usize] += 1);
        let (mut singly, mut otherwise) = (0, 0);
        for &index in touching() {
            let shared = std::mem::take(&mut self.shared[index as usize]);
            if shared > 0 && shared < self.functions[index as usize].scope().len().min(scope.len())
            {
                *(if shared == 1 { &mut singly } else { &mut otherwise }) += 1;
            }
        }
        meter.spend(4 * touching().count() as u64)?;
        Ok(singly >= otherwise)
    }
}

/// When a variable takes its place in a row.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Turn {
    /// At once: it is off the row's main line, and stays next to what it depends on.
    Aside,
    Ready,
    /// Only to break a cycle.
    Waiting,
}

/// Sorts each row so that the functions inside it, the longest first, read it forwards.
fn put_in_order(rows: &mut [Vec<VarId>], count: usize, functions: &[&Function]) {
    let mut row_of = vec![usize::MAX; count];
    for (index, row) in rows.iter().enumerate() {
        row.iter().for_each(|&variable| row_of[variable] = index);
    }
    let mut rank = vec![(usize::MAX, 0); count];
    let (mut followers, mut waiting) = (vec![Vec::new(); count], vec![0_usize; count]);
    let mut settled = vec![false; rows.len()];
    for (index, function) in functions.iter().enumerate() {
        let scope = function.scope();
        let row = row_of[scope[0]];
        if row == usize::MAX || settled[row] || scope.iter().any(|&other| row_of[other] != row) {
            continue;
        }
        for (position, &variable) in scope.iter().enumerate() {
            rank[variable] = rank[variable].min((index, position));
        }
        if has_memory(function) || is_table(function) {
            for pair in scope.windows(2) {
                followers[pair[0]].push(pair[1]);
                waiting[pair[1]] += 1;
            }
            settled[row] = scope.len() == rows[row].len();
        }
    }
    let mut placed = vec![false; count];
    for row in rows {
        let main = row.iter().map(|&variable| rank[variable].0).min().unwrap_or(0);
        let entry = |variable: VarId, turn: Turn| Reverse((turn, rank[variable], variable));
        let turn =
            |variable: VarId| if waiting[variable] > 0 { Turn::Waiting } else { Turn::Ready };
        let mut queue: BinaryHeap<_> = row.drain(..).map(|v| entry(v, turn(v))).collect();
        while let Some(Reverse((_, _, variable))) = queue.pop() {
            if std::mem::replace(&mut placed[variable], true) {
                continue;
            }
            row.push(variable);
            for &follower in &followers[variable] {
                waiting[follower] -= 1;
                if waiting[follower] == 0 {
                    let is_aside = rank[follower].0 != main;
                    queue.push(entry(follower, if is_aside { Turn::Aside } else { Turn::Ready }));
                }
            }
        }
    }
}
