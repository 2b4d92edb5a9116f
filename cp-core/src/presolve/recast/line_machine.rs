//! The short rules along a line, added up into one machine.
//!
//! A truth value or a slack that only those rules read is *hidden*: it gets a layer while they are
//! added up, and is then left out. That is exact if all arcs from each node of its layer lead to one
//! node, because its cheapest value is then the best whatever follows.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::draft::{Draft, Rule};
use super::lines::{Line, Marks};
use super::way_back::Undo;
use crate::control::{Meter, Stopped};
use crate::cost::{self, Cost};
use crate::diagram::{Abandoned, Arc as Edge, Budget, Counted, Diagram, Layer, NodeId, Successors};
use crate::network::{Body, Layered};
use crate::presolve::Strands;
use crate::variable::{Value, VarId};

/// The most states in a layer, on average and before reduction. Rows with more are slow to price.
const MAX_STATES: usize = 512;

/// If all the rules together have too many states, those that reach further than the next of these
/// spans are left out.
const SPANS: [usize; 3] = [usize::MAX, 16, 8];

/// The machine of a line, and the way back to the variables that it hides.
#[derive(Debug)]
pub(super) struct FusedLine {
    /// It has a layer for each variable of the line, hidden or not.
    diagram: Diagram,
    is_hidden: Vec<bool>,
    /// For each rule that was offered, whether it is in the machine.
    is_fused: Vec<bool>,
    machine: Body,
}

impl FusedLine {
    /// Gives the hidden variables their cheapest values under the values of the others.
    pub(super) fn complete(&self, line: &[VarId], values: &mut [Value]) {
        let mut node = 0;
        for ((layer, &variable), &is_hidden) in
            self.diagram.layers().iter().zip(line).zip(&self.is_hidden)
        {
            let arc = if is_hidden {
                cheapest(layer, node)
            } else {
                layer.follow(node, values[variable])
            };
            let Some(arc) = arc else { return };
            (node, values[variable]) = (arc.target, arc.value as Value);
        }
    }
}

fn cheapest(layer: &Layer, node: NodeId) -> Option<&Edge> {
    layer.arcs_of(node).iter().min_by_key(|arc| arc.weight)
}

/// A line in its order, with the rules that are offered to its machine. Equal ones are fused once.
#[derive(PartialEq, Eq, Hash)]
struct Shape {
    sizes: Vec<usize>,
    /// For each variable, whether it may be hidden once all offered rules on it are fused.
    may_hide: Vec<bool>,
    /// The address of each rule's body, and the places of its variables.
    rules: Vec<(usize, Vec<usize>)>,
}

pub(super) struct LineFuser {
    incidence: Vec<Vec<usize>>,
    is_fused: Vec<bool>,
    /// For each variable, its place in its line.
    place: Vec<usize>,
    strands: Strands,
    known: FxHashMap<Shape, Option<Arc<FusedLine>>>,
}

impl LineFuser {
    pub(super) fn new(draft: &Draft, meter: &mut Meter) -> Result<Self, Stopped> {
        Ok(Self {
            incidence: draft.incidence(&vec![true; draft.variables.len()], meter)?,
            is_fused: vec![false; draft.rules.len()],
            place: vec![0; draft.variables.len()],
            strands: Strands::default(),
            known: FxHashMap::default(),
        })
    }

    /// Removes the rules that are in machines now.
    pub(super) fn finish(self, draft: &mut Draft) {
        draft.remove(&self.is_fused);
    }

    pub(super) fn fuse(
        &mut self,
        draft: &mut Draft,
        line: &Line,
        marks: &Marks,
        meter: &mut Meter,
    ) -> Result<(), Stopped> {
        let machines = line.rules.iter().filter(|&&index| marks.is_sequence[index]);
        let longest = machines.map(|&index| &draft.rules[index].scope).max_by_key(|it| it.len());
        let longest = longest.map_or(&[][..], |scope| scope);
        // The row path fuses short rules into a machine that reads the whole line by itself.
        if longest.len() == line.variables.len()
            || !line.rules.iter().any(|&it| marks.is_sliding[it])
        {
            return Ok(());
        }
        meter.spend(200 * (line.variables.len() + line.rules.len()) as u64)?;
        let order = self.put_in_order(draft, line, longest, marks);
        let places = |rule: &Rule| rule.scope.iter().map(|&it| self.place[it]).collect::<Vec<_>>();
        // A total over much of the line is cheaper to track beside the machine than in its state.
        let is_offered = |&index: &usize| {
            let rule = &draft.rules[index];
            let is_total = rule.adds_up() && 2 * span(&places(rule)) > order.len();
            rule.is_short() && (marks.is_sliding[index] || !is_total)
        };
        let mut offered: Vec<usize> = line.rules.iter().copied().filter(is_offered).collect();
        let mut may_hide = Vec::new();
        for &variable in &order {
            let own = self.incidence[variable].iter().copied();
            let (unary, others): (Vec<_>, Vec<_>) =
                own.partition(|&it| draft.rules[it].scope.len() == 1);
            let is_local =
                others.iter().all(|it| line.rules.binary_search(it).is_ok() && is_offered(it));
            may_hide.push(is_local && !marks.is_main[variable] && !may_hide.is_empty());
            offered.extend(unary.into_iter().filter(|_| may_hide.last() == Some(&true)));
        }
        let rules: Vec<&Rule> = offered.iter().map(|&index| &draft.rules[index]).collect();
        let placed = rules.iter().map(|rule| (rule.body.address(), places(rule))).collect();
        let shape = Shape { sizes: draft.sizes(&order), may_hide, rules: placed };
        let fused = match self.known.get(&shape) {
            Some(known) => known.clone(),
            None => {
                let fused = self.build(&shape, &rules, meter)?.map(Arc::new);
                self.known.entry(shape).or_insert(fused).clone()
            }
        };
        let Some(fused) = fused else { return Ok(()) };
        offered.iter().zip(&fused.is_fused).for_each(|(&index, &is)| self.is_fused[index] = is);
        order.iter().zip(&fused.is_hidden).for_each(|(&it, is)| draft.variables[it].is_live = !is);
        let scope: Vec<VarId> =
            order.iter().copied().filter(|&it| draft.variables[it].is_live).collect();
        draft.add(&scope, fused.machine.clone());
        draft
            .undo
            .extend((scope.len() < order.len()).then_some(Undo::Hidden { line: order, fused }));
        draft.changes += 1;
        Ok(())
    }

    /// The main variables follow the longest machine, or else the order of their declaration. Each
    /// other one comes after the last short rule on it whose other variables have their places.
    fn put_in_order(
        &mut self,
        draft: &Draft,
        line: &Line,
        machine: &[VarId],
        marks: &Marks,
    ) -> Vec<VarId> {
        const UNPLACED: usize = usize::MAX;
        let mut by_rank = line.variables.clone();
        by_rank.sort_by_key(|&variable| draft.rank(variable));
        let (mut main, side): (Vec<VarId>, Vec<VarId>) =
            by_rank.iter().partition(|&&it| marks.is_main[it]);
        if machine.len() == main.len() && machine.iter().all(|&it| marks.is_main[it]) {
            machine.clone_into(&mut main);
        }
        side.iter().for_each(|&variable| self.place[variable] = UNPLACED);
        main.iter().enumerate().for_each(|(place, &variable)| self.place[variable] = place);
        for &variable in &side {
            let rules =
                self.incidence[variable].iter().filter(|it| line.rules.binary_search(it).is_ok());
            let rules = rules.map(|&index| &draft.rules[index]).filter(|rule| rule.is_short());
            let ready = rules.filter_map(|rule| {
                let others =
                    || rule.scope.iter().filter(|&&it| it != variable).map(|&it| self.place[it]);
                let last = others().filter(|&place| place != UNPLACED).max()?;
                Some((others().all(|place| place != UNPLACED), last))
            });
            self.place[variable] = ready.max().map_or(0, |(_, last)| last);
        }
        main.extend(side);
        tiny_sort::stable::sort_by_key(&mut main, |&variable| self.place[variable]);
        main.iter().enumerate().for_each(|(place, &variable)| self.place[variable] = place);
        main
    }

    fn build(
        &mut self,
        shape: &Shape,
        rules: &[&Rule],
        meter: &mut Meter,
    ) -> Result<Option<FusedLine>, Stopped> {
        let budget = &mut Budget::new(MAX_STATES * shape.sizes.iter().sum::<usize>(), meter);
        let mut strands = Vec::new();
        for (rule, (_, places)) in rules.iter().zip(&shape.rules) {
            let strand = self.strands.of(&rule.body, places, &shape.sizes, budget);
            strands.push(Abandoned::unless_too_large(strand)?.flatten());
        }
        for longest in SPANS {
            strands.iter_mut().for_each(|it| _ = it.take_if(|it| span(&it.places) > longest));
            let kept: Vec<_> = strands.iter().flatten().cloned().collect();
            let sum = Diagram::of_strands(&shape.sizes, &kept, budget);
            let Some(diagram) = Abandoned::unless_too_large(sum)? else { continue };
            let leads_one_way = |layer: &Layer| {
                layer.nodes().all(|arcs| arcs.iter().all(|arc| arc.target == arcs[0].target))
            };
            let may_hide = shape.may_hide.iter().zip(diagram.layers());
            let mut is_hidden: Vec<bool> =
                may_hide.map(|(&may, it)| may && leads_one_way(it)).collect();
            for (_, (_, places)) in strands.iter().zip(&shape.rules).filter(|(it, _)| it.is_none())
            {
                places.iter().for_each(|&place| is_hidden[place] = false);
            }
            let visible =
                Abandoned::unless_too_large(without_hidden(&diagram, &is_hidden, budget))?;
            let is_fused = strands.iter().map(Option::is_some).collect();
            let machine = visible.map(|diagram| Body::global(Layered { diagram, penalty: None }));
            return Ok(machine.map(|machine| FusedLine { diagram, is_hidden, is_fused, machine }));
        }
        Ok(None)
    }
}

fn span(places: &[usize]) -> usize {
    places.iter().max().zip(places.iter().min()).map_or(0, |(last, first)| last - first + 1)
}

/// Each arc runs on through the hidden layers that follow it. The first layer is not hidden.
fn without_hidden(
    diagram: &Diagram,
    is_hidden: &[bool],
    budget: &mut Budget,
) -> Result<Diagram<Counted>, Abandoned> {
    let visible: Vec<usize> = (0..is_hidden.len()).filter(|&depth| !is_hidden[depth]).collect();
    let counted = |cost: Cost| Counted { cost, tally: 0 };
    let Some(offset) = diagram.offset() else { return Ok(Diagram::empty(visible.len())) };
    let expand = |rank: usize, node: NodeId, next: &mut Successors<NodeId, Counted>| {
        let (depth, end) =
            (visible[rank], visible.get(rank + 1).copied().unwrap_or(is_hidden.len()));
        for arc in diagram.layers()[depth].arcs_of(node) {
            let (mut target, mut paid) = (arc.target, arc.weight);
            for layer in &diagram.layers()[depth + 1..end] {
                cheapest(layer, target)
                    .inspect(|it| (target, paid) = (it.target, cost::add(paid, it.weight)));
            }
            next.push(arc.value as Value, target, counted(paid));
        }
    };
    Diagram::unfold(visible.len(), 0, expand, |_| Some(counted(offset)), budget)
}
