//! Finding the lines of variables along which rules slide.
//!
//! A rule such as "no early shift after a late one" is stated once for each day, with the same body.
//! It *slides* if one variable stands at different positions in different statements. Rules across
//! the rows repeat too, but on columns that have no variable in common. So sliding rules, and
//! machines with a memory, tell the rows from the columns.

use std::cmp::Reverse;

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::Attempt;
use super::draft::{Draft, Rule};
use super::line_machine::LineFuser;
use crate::control::{Meter, Stopped};
use crate::decompose::DisjointSets;
use crate::variable::VarId;

/// A line has at least the working days of one week.
const MIN_LENGTH: usize = 5;

/// The most variables of a rule that can be fused with its neighbours.
const MAX_SHORT: usize = 16;

/// A variable that more rules read is no truth value of one line, but belongs to the whole model.
const MAX_ATTACHED_DEGREE: usize = 16;

/// How deeply the truth values beside a line may depend on each other.
const ATTACHING_ROUNDS: usize = 3;

/// A line, and the indices of the rules on two or more of its variables and no others.
pub(super) struct Line {
    pub(super) variables: Vec<VarId>,
    pub(super) rules: Vec<usize>,
}

/// The variables that one machine reads, or that one rule slides along.
struct Track {
    variables: Vec<VarId>,
    evidence: Evidence,
}

/// What a track comes from, from the weakest sign of a line to the best.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Evidence {
    Pairs,
    Windows,
    Machine,
}

/// What is known of the rules and variables while the lines are fused.
pub(super) struct Marks {
    pub(super) is_sliding: Vec<bool>,
    pub(super) is_sequence: Vec<bool>,
    /// For each variable, whether it is one of a line's days: it lies on a track, and a machine or a
    /// rule across the lines reads it or most of its size. The others are truth values and slacks.
    pub(super) is_main: Vec<bool>,
}

impl Rule {
    pub(super) fn is_short(&self) -> bool {
        (2..=MAX_SHORT).contains(&self.scope.len())
            && (self.table().is_some() || self.adds_up() || self.body.as_class_table().is_some())
    }
}

/// Gives each line that lacks one a machine, and says whether the draft is made of lines.
pub(super) fn fuse(draft: &mut Draft, meter: &mut Meter) -> Result<bool, Stopped> {
    let mut is_sliding = vec![false; draft.rules.len()];
    let mut tracks = sliding_tracks(draft, &mut is_sliding, meter)?;
    // With nothing to fuse and no choice between attempts, the answer is of no use.
    if tracks.is_empty() && draft.changes == 0 && draft.attempt == Attempt::Everything {
        return Ok(false);
    }
    let is_sequence: Vec<bool> = draft.rules.iter().map(|it| is_sequence(draft, it)).collect();
    let machines = draft.rules.iter().zip(&is_sequence).filter(|(_, is_sequence)| **is_sequence);
    tracks.extend(
        machines
            .map(|(rule, _)| Track { variables: rule.scope.to_vec(), evidence: Evidence::Machine }),
    );
    tiny_sort::stable::sort_by_key(&mut tracks, |it| Reverse((it.evidence, it.variables.len())));
    let mut sets = DisjointSets::new(draft.variables.len());
    let mut has_machine = vec![false; draft.variables.len()];
    for Track { variables, evidence } in &tracks {
        meter.spend(20 * variables.len() as u64)?;
        let (shares, is_machine) = (sets.shares(variables), *evidence == Evidence::Machine);
        // A rule on two people's days slides too, but their machines say that they are two rows.
        let spans_rows =
            !is_machine && shares.len() > 1 && variables.iter().any(|&it| has_machine[it]);
        if !spans_rows && shares.iter().all(|&share| share > 1) {
            sets.join(variables);
            variables.iter().for_each(|&variable| has_machine[variable] |= is_machine);
        }
    }
    // A machine over one truth value for each weekend belongs to the line of their days.
    let mut is_beside = vec![false; draft.variables.len()];
    for rule in draft.rules.iter().filter(|rule| rule.is_short()) {
        meter.spend(10 * rule.scope.len() as u64)?;
        sets.outsider(&rule.scope).inspect(|&it| is_beside[it] |= has_machine[it]);
    }
    for rule in
        draft.rules.iter().filter(|it| it.is_short() && it.scope.iter().any(|&v| is_beside[v]))
    {
        if sets.outsider(&rule.scope).is_some() {
            sets.join(&rule.scope);
        }
    }
    let mut lines: Vec<Vec<VarId>> = sets.lists();
    lines.retain(|line| line.len() >= MIN_LENGTH);
    if lines.len() < 2 || lines.iter().any(|line| repeats_a_shift(draft, line)) {
        return Ok(false);
    }
    let mut line_of = vec![None; draft.variables.len()];
    for (index, line) in lines.iter().enumerate() {
        line.iter().for_each(|&variable| line_of[variable] = Some(index));
    }
    let is_on_track: Vec<bool> = line_of
        .iter()
        .zip(is_beside)
        .map(|(line, is_beside)| line.is_some() && !is_beside)
        .collect();
    attach(draft, &mut line_of, meter)?;
    let is_main = vec![false; draft.variables.len()];
    let mut marks = Marks { is_sliding, is_sequence, is_main };
    let Some(lines) = gather(draft, &line_of, lines.len(), &mut marks, meter)? else {
        return Ok(false);
    };
    lines.iter().for_each(|line| mark_uncovered_days(draft, line, &mut marks.is_main));
    marks.is_main.iter_mut().zip(is_on_track).for_each(|(is_main, is_on)| *is_main &= is_on);
    let mut fuser = LineFuser::new(draft, meter)?;
    lines.iter().try_for_each(|line| fuser.fuse(draft, line, &marks, meter))?;
    fuser.finish(draft);
    Ok(true)
}

/// A day that no cover reads has the size of the many that one does. Groups of truth values do not,
/// and must be placed among the days, or their rules would span the whole line.
fn mark_uncovered_days(draft: &Draft, line: &Line, is_main: &mut [bool]) {
    let listed = || line.variables.iter().copied().filter(|&variable| draft.size(variable) > 2);
    let mut lead_of_size = FxHashMap::<usize, isize>::default();
    for variable in listed() {
        *lead_of_size.entry(draft.size(variable)).or_default() +=
            if is_main[variable] { 1 } else { -1 };
    }
    let has_days = lead_of_size.values().any(|&lead| lead >= 0);
    for variable in listed() {
        is_main[variable] |= !has_days || lead_of_size[&draft.size(variable)] >= 0;
    }
}

/// Rules on how values are shared out have a memory too, but their order means nothing.
fn is_sequence(draft: &Draft, rule: &Rule) -> bool {
    let function = rule.body.as_function();
    rule.scope.len() >= MIN_LENGTH
        && function.machine().is_some_and(|machine| !machine.is_stateless())
        && function.sums(&draft.layout(&rule.scope)).is_none()
}

/// A person's row meets each shift once. If a line does not, the values were no people.
fn repeats_a_shift(draft: &Draft, line: &[VarId]) -> bool {
    let mut seen = FxHashSet::default();
    line.iter().filter_map(|&variable| draft.variables[variable].shift).any(|it| !seen.insert(it))
}

fn sliding_tracks(
    draft: &Draft,
    is_sliding: &mut [bool],
    meter: &mut Meter,
) -> Result<Vec<Track>, Stopped> {
    /// How the statements of one body read a variable.
    #[derive(Clone, Copy)]
    struct Seen {
        family: usize,
        first_statement: usize,
        position: usize,
        times: usize,
    }
    let mut families: IndexMap<usize, Vec<usize>, FxBuildHasher> = IndexMap::default();
    for (index, rule) in draft.rules.iter().enumerate().filter(|(_, rule)| rule.is_short()) {
        meter.spend(30)?;
        families.entry(rule.body.address()).or_default().push(index);
    }
    let (mut seen, mut tracks) = (vec![None::<Seen>; draft.variables.len()], Vec::new());
    for (family, indices) in families.values().enumerate().filter(|(_, it)| it.len() > 1) {
        let arity = draft.rules[indices[0]].scope.len();
        meter.spend((20 * arity * indices.len()) as u64)?;
        let mut connected = DisjointSets::new(indices.len());
        let (mut slides, mut is_crowded) = (vec![false; indices.len()], vec![false; indices.len()]);
        for (statement, &index) in indices.iter().enumerate() {
            for (position, &variable) in draft.rules[index].scope.iter().enumerate() {
                let first = Seen { family, first_statement: statement, position, times: 0 };
                let known = seen[variable].filter(|it| it.family == family).unwrap_or(first);
                seen[variable] = Some(Seen { times: known.times + 1, ..known });
                connected.join(&[known.first_statement, statement]);
                slides[statement] |= known.position != position;
                // One body may serve several gaps between days, but not every pair of a graph.
                is_crowded[statement] |= known.times >= 4 * arity;
            }
        }
        for statements in connected.lists() {
            if statements.iter().any(|&it| slides[it])
                && !statements.iter().any(|&it| is_crowded[it])
            {
                statements.iter().for_each(|&it| is_sliding[indices[it]] = true);
                let scopes = statements.iter().flat_map(|&it| &draft.rules[indices[it]].scope);
                let mut variables: Vec<VarId> = scopes.copied().collect();
                variables.sort_unstable();
                variables.dedup();
                let evidence = if arity > 2 { Evidence::Windows } else { Evidence::Pairs };
                tracks.push(Track { variables, evidence });
            }
        }
    }
    Ok(tracks)
}

/// Brings into a line the one other variable of a short rule on it, such as "works this weekend".
fn attach(draft: &Draft, line_of: &mut [Option<usize>], meter: &mut Meter) -> Result<(), Stopped> {
    let degrees = draft.degrees(meter)?;
    for _ in 0..ATTACHING_ROUNDS {
        for rule in draft.rules.iter().filter(|rule| rule.is_short()) {
            meter.spend(6 * rule.scope.len() as u64)?;
            let line = rule.scope.iter().find_map(|&variable| line_of[variable]);
            let mut others = rule.scope.iter().filter(|&&variable| line_of[variable] != line);
            if let (Some(&other), None) = (others.next(), others.next())
                && degrees[other] <= MAX_ATTACHED_DEGREE
            {
                line_of[other] = line_of[other].or(line);
            }
        }
    }
    Ok(())
}

/// The lines with their rules, if they hold most of the variables, and if most of the other rules
/// cross them as a cover does: at one variable of each.
fn gather(
    draft: &Draft,
    line_of: &[Option<usize>],
    count: usize,
    marks: &mut Marks,
    meter: &mut Meter,
) -> Result<Option<Vec<Line>>, Stopped> {
    let mut lines: Vec<Line> =
        (0..count).map(|_| Line { variables: vec![], rules: vec![] }).collect();
    for (variable, line) in line_of.iter().enumerate() {
        line.inspect(|&line| lines[line].variables.push(variable));
    }
    let (mut singly, mut otherwise, mut last_reader) = (0, 0, vec![usize::MAX; count]);
    for (index, rule) in draft.rules.iter().enumerate().filter(|(_, rule)| rule.scope.len() > 1) {
        meter.spend(6 * rule.scope.len() as u64)?;
        let met = || rule.scope.iter().filter_map(|&variable| line_of[variable]);
        let distinct = met().filter(|&it| std::mem::replace(&mut last_reader[it], index) != index);
        let (distinct, shared) = (distinct.count(), met().count());
        let is_inside = distinct == 1 && shared == rule.scope.len();
        if is_inside {
            met().next().inspect(|&line| lines[line].rules.push(index));
        } else if distinct > 1 {
            *(if distinct == shared { &mut singly } else { &mut otherwise }) += 1;
        }
        if !is_inside || marks.is_sequence[index] {
            rule.scope.iter().for_each(|&variable| marks.is_main[variable] = true);
        }
    }
    let are_most = 2 * line_of.iter().flatten().count() >= draft.live().count();
    Ok((are_most && singly > otherwise).then_some(lines))
}
