//! Booleans of which one holds, or at most one, as one listed variable.
//!
//! A Boolean can lie in several such groups: "one shift a day", but also "one night a week" or "one
//! person on this shift". So several greedy choices of disjoint groups are tried. The best covers the
//! most Booleans, and among equals it puts together those that other rules read together.

use std::cmp::Reverse;

use rustc_hash::FxHashSet;

use super::draft::{Draft, Rule};
use super::sum::{Sum, mirrored};
use crate::control::{Meter, Stopped};
use crate::cost::TOP;
use crate::function::Slope;
use crate::network::DenseTable;
use crate::variable::{Value, VarId};

/// The tables between two variables with more values than this would be too large.
const MAX_MEMBERS: usize = 255;

/// A Boolean, and the value at which it *holds*.
type Literal = (VarId, Value);

/// Literals of which no two hold together.
struct Group {
    literals: Vec<Literal>,
    /// Whether one of them must hold.
    is_exact: bool,
    /// Whether it was put together from rules on pairs.
    is_clique: bool,
}

pub(super) fn merge(draft: &mut Draft, meter: &mut Meter) -> Result<(), Stopped> {
    let (mut groups, mut exclusions) = (Vec::new(), Vec::new());
    for index in 0..draft.rules.len() {
        let rule = &draft.rules[index];
        meter.spend(4)?;
        let is_boolean = |&variable: &VarId| draft.size(variable) == 2;
        if !(2..=MAX_MEMBERS).contains(&rule.scope.len()) || !rule.scope.iter().all(is_boolean) {
            continue;
        }
        let rule = rule.clone();
        match (draft.sum_of(&rule, meter)?, rule.table()) {
            (Some(sum), _) => groups.extend(of_sum(&sum, &rule.scope)),
            (_, Some(table)) if table.forbids_some() && rule.scope.len() > 2 => {
                groups.extend(of_table(table, &rule.scope));
            }
            // Of the clauses on two Booleans, only "not both" is taken to say "one of these".
            (_, Some(table)) if draft.may_speculate() && table.cost_at(3) >= TOP => {
                exclusions.push([rule.scope[0], rule.scope[1]]);
            }
            _ => {}
        }
    }
    groups.extend(cliques(draft, &exclusions, meter)?);
    if groups.is_empty() {
        return Ok(());
    }
    let mut views = Vec::new();
    for Group { literals, is_exact, is_clique } in best_packing(draft, &groups, meter)? {
        // The value 0 says that none holds, if that is allowed.
        let first = usize::from(!is_exact);
        let mut literals = literals.clone();
        tiny_sort::stable::sort_by_key(&mut literals, |literal| draft.rank(literal.0));
        meter.spend(4 * (literals.len() * literals.len()) as u64)?;
        let members = literals.iter().enumerate().map(|(index, &(variable, holds))| {
            let mut map = vec![1 - holds; first + literals.len()];
            map[first + index] = holds;
            (variable, draft.shared.map(map))
        });
        let members = members.collect();
        views.extend(draft.merge(members));
        draft.has_speculated |= is_clique;
        draft.has_grouped = true;
    }
    draft.substitute(&views, meter)
}

/// A sum makes a group if any two steps away from one end of its range break a hard bound.
fn of_sum(sum: &Sum, scope: &[VarId]) -> Option<Group> {
    [(1, sum.penalty), (-1, mirrored(sum.penalty))].into_iter().find_map(|(sign, penalty)| {
        let (mut least, mut steps, mut literals) = (0, Vec::new(), Vec::new());
        for (position, &variable) in scope.iter().enumerate() {
            let weights = sum.weights_at(position);
            let (off, on) = (sign * weights[0], sign * weights[1]);
            least += off.min(on);
            steps.push((on - off).abs());
            literals.push((variable, usize::from(on > off)));
        }
        steps.sort_unstable();
        let excludes = penalty.over == Slope::Hard && least + steps[0] + steps[1] > penalty.max;
        excludes.then(|| Group { literals, is_exact: penalty.cost(least) >= TOP, is_clique: false })
    })
}

/// A table makes a group if it allows no tuple with two ones.
fn of_table(table: &DenseTable, scope: &[VarId]) -> Option<Group> {
    let mut cells = 0..table.cell_count();
    cells.all(|cell| cell.count_ones() < 2 || table.cost_at(cell) >= TOP).then(|| Group {
        literals: scope.iter().map(|&variable| (variable, 1)).collect(),
        is_exact: table.cost_at(0) >= TOP,
        is_clique: false,
    })
}

/// Disjoint cliques among pairs of Booleans that exclude each other. Each grows from the earliest
/// Boolean that is left, so that the shifts of one day come before those of the next.
fn cliques(
    draft: &Draft,
    exclusions: &[[VarId; 2]],
    meter: &mut Meter,
) -> Result<Vec<Group>, Stopped> {
    if exclusions.is_empty() {
        return Ok(Vec::new());
    }
    let mut neighbours = vec![Vec::new(); draft.variables.len()];
    let mut excludes = FxHashSet::default();
    for &[first, second] in exclusions {
        meter.spend(80)?;
        neighbours[first].push(second);
        neighbours[second].push(first);
        excludes.extend([(first, second), (second, first)]);
    }
    let mut order: Vec<VarId> = draft.live().filter(|&it| !neighbours[it].is_empty()).collect();
    order.sort_by_key(|&variable| draft.rank(variable));
    let (mut is_taken, mut groups) = (vec![false; neighbours.len()], Vec::new());
    for first in order {
        if is_taken[first] {
            continue;
        }
        let mut literals = vec![(first, 1)];
        neighbours[first].sort_by_key(|&variable| draft.rank(variable));
        for &next in neighbours[first].iter().filter(|&&next| !is_taken[next]) {
            meter.spend(20 * literals.len() as u64)?;
            let fits = literals.iter().all(|literal| excludes.contains(&(literal.0, next)));
            literals.extend((fits && literals.len() < MAX_MEMBERS).then_some((next, 1)));
        }
        if literals.len() > 1 {
            literals.iter().for_each(|literal| is_taken[literal.0] = true);
            groups.push(Group { literals, is_exact: false, is_clique: true });
        }
    }
    Ok(groups)
}

/// The best choice of disjoint groups. It is empty if they hold few of the Booleans, since those are
/// then yes-or-no decisions in their own right, and no encoding of anything else.
fn best_packing<'g>(
    draft: &Draft,
    groups: &'g [Group],
    meter: &mut Meter,
) -> Result<Vec<&'g Group>, Stopped> {
    let mut memberships = vec![0_usize; draft.variables.len()];
    groups.iter().flat_map(|group| &group.literals).for_each(|it| memberships[it.0] += 1);
    let crowding = |group: &Group| {
        16 * group.literals.iter().map(|it| memberships[it.0]).sum::<usize>() / group.literals.len()
    };
    let keys: [&dyn Fn(&Group) -> usize; 5] = [
        &|_| 0,
        &|group| usize::from(!group.is_clique),
        &|group| group.literals.len(),
        &|group| MAX_MEMBERS - group.literals.len(),
        &crowding,
    ];
    let is_disjoint = memberships.iter().all(|&count| count < 2);
    let mut packings = Vec::new();
    for key in &keys[..if is_disjoint { 1 } else { keys.len() }] {
        let mut order: Vec<usize> = (0..groups.len()).collect();
        let own_keys: Vec<usize> = groups.iter().map(key).collect();
        tiny_sort::stable::sort_by_key(&mut order, |&index| own_keys[index]);
        let (mut group_of, mut chosen, mut covered) = (vec![None; memberships.len()], vec![], 0);
        for group in order.into_iter().map(|index| &groups[index]) {
            meter.spend(20 + 4 * group.literals.len() as u64)?;
            if group.literals.iter().all(|literal| group_of[literal.0].is_none()) {
                group.literals.iter().for_each(|it| group_of[it.0] = Some(chosen.len()));
                covered += group.literals.len();
                chosen.push(group);
            }
        }
        let together = if is_disjoint { 0 } else { read_together(&draft.rules, &group_of, meter)? };
        packings.push((Reverse((covered, together)), chosen));
    }
    let booleans = draft.live().filter(|&variable| draft.size(variable) == 2).count();
    let best = packings.into_iter().min_by_key(|packing| packing.0);
    Ok(best.filter(|(Reverse((covered, _)), _)| 4 * covered >= booleans).map_or(vec![], |it| it.1))
}

/// By how many variables the groups shorten the rules that reach beyond one group.
fn read_together(
    rules: &[Rule],
    group_of: &[Option<usize>],
    meter: &mut Meter,
) -> Result<usize, Stopped> {
    let (mut saved, mut last_reader) = (0, vec![usize::MAX; group_of.len()]);
    for (index, rule) in rules.iter().enumerate() {
        meter.spend(4 * rule.scope.len() as u64)?;
        let groups = rule.scope.iter().filter_map(|&variable| group_of[variable]);
        let again = groups.filter(|&it| std::mem::replace(&mut last_reader[it], index) == index);
        saved += Some(again.count()).filter(|again| again + 1 < rule.scope.len()).unwrap_or(0);
    }
    Ok(saved)
}
