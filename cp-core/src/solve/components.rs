//! Solving the independent parts of a network apart.

use std::sync::{Mutex, PoisonError};

use super::{Interruption, Options, strategies};
use crate::control::Incumbent;
use crate::{Cost, Meter, Network, Stopped, Value, VarId, cost};

/// A component's first turn lasts this many steps for each function, and each next one four
/// times as long. A turn starts afresh, with only the bounds of the one before.
const FIRST_TURN: u64 = 1 << 15;

/// The steps for each function after which a first turn ends, once it has a solution.
const FIRST_SOLUTION_TURN: u64 = 1 << 10;

struct Component {
    variables: Vec<VarId>,
    network: Network,
    lower: Cost,
    best: Option<(Vec<Value>, Cost)>,
}

impl Component {
    fn is_solved(&self) -> bool {
        self.best.as_ref().is_some_and(|(_, cost)| *cost <= self.lower)
    }
}

/// The components' best solutions side by side.
struct Assembly {
    assignment: Vec<Value>,
    /// How many components have no solution yet.
    missing: usize,
}

pub(super) fn solve_apart(
    whole: &Incumbent,
    options: &Options,
    meter: &mut Meter,
) -> Result<(), Interruption> {
    let mut components = split(whole.network(), meter)?;
    if components.is_empty() {
        return strategies::solve_connected(whole, options, meter);
    }
    log::debug!("{} independent components", components.len());
    let mut assembly = Mutex::new(Assembly {
        assignment: vec![0; whole.network().variable_count()],
        missing: components.len(),
    });
    let (mut lower, mut turn) = (whole.network().constant(), FIRST_TURN);
    while !whole.is_closed() {
        let open = components.iter().filter(|component| !component.is_solved()).count();
        let mut ending = Ok(());
        for component in components.iter_mut().filter(|component| !component.is_solved()) {
            let (others, was_missing) = (lower - component.lower, component.best.is_none());
            let steps = if open == 1 {
                u64::MAX
            } else {
                turn.saturating_mul(component.network.functions().len() as u64 + 8)
            };
            // Evaluating the whole for each step of many small parts would take quadratic time.
            let is_eager =
                open == 1 || component.variables.len() * 16 >= whole.network().variable_count();
            ending = take_turn(
                component,
                whole,
                (others, is_eager.then_some(&assembly)),
                options,
                steps,
                meter,
            );
            lower = cost::add(others, component.lower);
            whole.raise(lower);
            if let Some((solution, _)) = &component.best {
                let assembly = assembly.get_mut().unwrap_or_else(PoisonError::into_inner);
                assembly.place(&component.variables, solution);
                assembly.missing -= usize::from(was_missing);
            }
            if ending.is_err() || whole.is_closed() {
                break;
            }
        }
        let assembly = assembly.get_mut().unwrap_or_else(PoisonError::into_inner);
        if assembly.missing == 0 {
            whole.offer(&assembly.assignment);
        }
        ending?;
        turn = turn.saturating_mul(4);
    }
    Ok(())
}

impl Assembly {
    fn place(&mut self, variables: &[VarId], solution: &[Value]) {
        variables
            .iter()
            .zip(solution)
            .for_each(|(&variable, &value)| self.assignment[variable] = value);
    }
}

/// Works on one component while the others cost `others` at least. With an assembly, the whole
/// hears of each better solution at once.
fn take_turn(
    component: &mut Component,
    whole: &Incumbent,
    (others, assembly): (Cost, Option<&Mutex<Assembly>>),
    options: &Options,
    steps: u64,
    meter: &mut Meter,
) -> Result<(), Interruption> {
    let own_missing = usize::from(component.best.is_none());
    let listener = |solution: &[Value], _| {
        if let Some(mut assembly) = assembly.and_then(|assembly| assembly.lock().ok())
            && assembly.missing <= own_missing
        {
            assembly.place(&component.variables, solution);
            whole.offer(&assembly.assignment);
        }
    };
    let incumbent =
        Incumbent::new(&component.network).below(whole.upper() - others).with_listener(&listener);
    if let Some((best, _)) = &component.best {
        incumbent.offer(best);
    }
    incumbent.raise(component.lower);
    let start = component
        .variables
        .iter()
        .filter_map(|&variable| options.start.get(variable).copied())
        .collect();
    let options = options.with_start(start);
    let mut ending = Ok(());
    // While the whole has no solution, a component that has found its own soon makes way.
    let (control, functions) = (meter.control(), component.network.functions().len() as u64);
    let makes_way = steps < u64::MAX && component.best.is_none();
    let (upper, patience) =
        (incumbent.upper(), control.work() + FIRST_SOLUTION_TURN * (functions + 256));
    let is_over = || {
        whole.raise(others + incumbent.lower());
        whole.is_closed() || (makes_way && incumbent.upper() < upper && control.work() >= patience)
    };
    let stopped = meter.within(steps, |meter| {
        meter.until(is_over, |meter| {
            ending = strategies::solve_connected(&incumbent, &options, meter);
            if matches!(ending, Err(Interruption::Stopped)) { Err(Stopped) } else { Ok(()) }
        })
    });
    let (lower, best) = (incumbent.lower(), incumbent.best());
    component.lower = component.lower.max(lower);
    component.best = best.or(component.best.take());
    match ending {
        Err(Interruption::Refused(_)) => ending,
        _ => Ok(stopped.map(|_| ())?),
    }
}

/// The connected components, smallest first, or nothing if there is only one.
fn split(network: &Network, meter: &mut Meter) -> Result<Vec<Component>, Stopped> {
    let incidence = network.incidence(meter)?;
    let (mut reached, mut crossed) =
        (vec![false; incidence.len()], vec![false; network.functions().len()]);
    let mut components = Vec::new();
    for first in 0..incidence.len() {
        if std::mem::replace(&mut reached[first], true) {
            continue;
        }
        let (mut variables, mut functions, mut next) = (vec![first], Vec::new(), 0);
        while let Some(&variable) = variables.get(next) {
            meter.spend(20 + 20 * incidence[variable].len() as u64)?;
            for &function in
                incidence[variable].iter().filter(|&&f| !std::mem::replace(&mut crossed[f], true))
            {
                functions.push(function);
                let scope = network.functions()[function].scope().iter();
                variables
                    .extend(scope.filter(|&&other| !std::mem::replace(&mut reached[other], true)));
            }
            next += 1;
        }
        if variables.len() == incidence.len() {
            break;
        }
        variables.sort_unstable();
        functions.sort_unstable();
        components.push(Component {
            network: network.select(&variables, functions, meter)?,
            variables,
            lower: 0,
            best: None,
        });
    }
    tiny_sort::stable::sort_by_key(&mut components, |component| component.variables.len());
    Ok(components)
}
