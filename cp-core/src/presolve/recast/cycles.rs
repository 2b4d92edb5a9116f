//! A machine that reads a variable twice, as a machine that reads each variable once.
//!
//! A rule on a cyclic row reads its first days again after its last. The new machine remembers what
//! matters of those days, and checks at its end that the cycle closes. Reducing its diagram then
//! leaves about one copy of the rule's states for each state in which the row can begin.

use rustc_hash::FxHashMap;

use super::draft::Draft;
use super::tables::{first_members, number};
use crate::control::{Meter, Stopped};
use crate::diagram::{
    Abandoned, Budget, Counted, Diagram, Layer, MAX_ORACLE_ARCS, NodeId, Successors, Valuation,
};
use crate::function::{Layout, Machine};
use crate::network::{Body, Layered};
use crate::variable::Value;

pub(super) fn unroll(draft: &mut Draft, meter: &mut Meter) -> Result<(), Stopped> {
    let mut unrolled: FxHashMap<(usize, Vec<usize>, Layout), Option<Body>> = FxHashMap::default();
    let mut replacements = Vec::new();
    // One cycle through most of the variables is no row among others, and has a method of its own.
    let longest = draft.live().count() / 2;
    for (index, rule) in draft.rules.iter().enumerate() {
        if !rule.body.is_repeated() || rule.scope.len() > longest {
            continue;
        }
        let (source, inner) = rule.body.unrepeated(rule.scope.len());
        let layout = Layout::new(source.iter().map(|&position| draft.size(rule.scope[position])));
        let key = (inner.address(), source, layout);
        if !unrolled.contains_key(&key) {
            let function = inner.as_function();
            let mut body = None;
            if let Some(machine) = function.machine().filter(|_| function.sums(&key.2).is_none()) {
                let budget = &mut Budget::new(MAX_ORACLE_ARCS, meter);
                let diagram =
                    Abandoned::unless_too_large(read_once(machine, &key.1, &key.2, budget))?;
                body = diagram
                    .map(|it| Body::global(Layered { diagram: it, penalty: machine.penalty() }));
            }
            unrolled.insert(key.clone(), body);
        }
        replacements.extend(unrolled[&key].clone().map(|body| (index, body)));
    }
    draft.changes += replacements.len();
    replacements.into_iter().for_each(|(index, body)| draft.rules[index].body = body);
    Ok(())
}

/// What the state remembers of one variable: the class of its value, as a digit of one number.
struct Memory {
    classes: Vec<usize>,
    members: Vec<Value>,
    place_value: u128,
    /// The last position that reads the variable.
    last: usize,
}

/// The machine's position `p` reads the variable `source[p]`. Variables are numbered in the order in
/// which they are first read.
fn read_once(
    machine: &dyn Machine,
    source: &[usize],
    layout: &Layout,
    budget: &mut Budget,
) -> Result<Diagram<Counted>, Abandoned> {
    let steps = Diagram::of_steps(machine, layout, budget)?;
    let mut firsts = first_members(source);
    let count = firsts.len();
    firsts.push(source.len());
    if steps.is_empty() {
        return Ok(Diagram::empty(count));
    }
    // A variable's turn lasts until the next one is first read. Only later readings need a memory.
    let mut later = vec![Vec::new(); count];
    for (position, &variable) in source.iter().enumerate() {
        later[variable].extend((position >= firsts[variable + 1]).then_some(position));
    }
    let (mut memories, mut place_value) = (Vec::new(), 1_u128);
    for (variable, later) in later.iter().enumerate() {
        let effects =
            |value| later.iter().flat_map(|&at| effects(&steps.layers()[at], value)).collect();
        let classes = number(&mut (0..layout.size(firsts[variable])).map(effects));
        let (members, last) = (first_members(&classes), later.last().copied().unwrap_or(0));
        let next = place_value.checked_mul(members.len() as u128).ok_or(Abandoned::TooLarge)?;
        memories.push(Memory { classes, members, place_value, last });
        place_value = next;
    }
    type State = (NodeId, u128);
    let read = |variable: usize, (mut node, mut memory): State, value: Value| {
        let mut weight = Counted::NEUTRAL;
        for position in firsts[variable]..firsts[variable + 1] {
            let mut seen = value;
            if source[position] != variable {
                let Memory { members, place_value, last, .. } = &memories[source[position]];
                let class = memory / place_value % members.len() as u128;
                memory -= if position == *last { class * place_value } else { 0 };
                seen = members[class as usize];
            }
            let arc = steps.layers()[position].follow(node, seen)?;
            (node, weight) = (arc.target, weight.then(arc.weight));
        }
        let own = &memories[variable];
        Some(((node, memory + own.classes[value] as u128 * own.place_value), weight))
    };
    let expand = |variable: usize, state: State, next: &mut Successors<State, Counted>| {
        for value in 0..memories[variable].classes.len() {
            read(variable, state, value)
                .inspect(|&(state, weight)| next.push(value, state, weight));
        }
    };
    Diagram::unfold(count, (0, 0), expand, |_| steps.offset(), budget)
}

/// What a value does at each node of a layer.
fn effects(layer: &Layer<Counted>, value: Value) -> impl Iterator<Item = i64> {
    (0..layer.width() as NodeId).flat_map(move |node| match layer.follow(node, value) {
        Some(arc) => [arc.target.into(), arc.weight.cost, arc.weight.tally],
        None => [-1; 3],
    })
}
