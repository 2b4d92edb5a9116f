use fastrand::Rng;

use super::construction::construct;
use super::landscape::Landscape;
use super::moves::{Move, Mover, Origin};
use super::structure::Structure;
use super::terms::{BASE_FINE, Term};
use crate::control::Control;
use crate::cost::{Cost, TOP};
use crate::function::{
    Change, CostFunction, Evaluator, Layout, Machine, MachineState, Penalty, Score, Slope, Step,
    Tuples, run_machine,
};
use crate::network::{Body, DenseTable, Network, NetworkBuilder};
use crate::testing::{check_evaluator, optimum, random_network, rounds};
use crate::variable::{Value, VarId};

/// A machine given by a step for each position, state and value. With one state it is a sum.
#[derive(Debug)]
struct Listed {
    steps: Vec<Vec<Vec<Option<Step>>>>,
    penalty: Penalty,
}

impl Listed {
    fn sum(weights: impl IntoIterator<Item = Vec<i64>>, penalty: Penalty) -> Self {
        let row =
            |own: Vec<i64>| vec![own.iter().map(|&it| Some(Step::to(0).counting(it))).collect()];
        Self { steps: weights.into_iter().map(row).collect(), penalty }
    }

    fn random(sizes: &[usize], rng: &mut Rng) -> Self {
        let states = [1, 1, 2, 3][rng.usize(..4)];
        let mut step = || {
            let step = Step::to(rng.u64(..states)).counting(rng.i64(-1..3));
            let cost = if states > 1 || rng.u8(..30) == 0 { rng.i64(0..3) } else { 0 };
            (rng.u64(..40) >= 2 * states - 1).then_some(step.costing(cost))
        };
        let mut layer = |&size: &usize| -> Vec<Vec<_>> {
            (0..states).map(|_| (0..size).map(|_| step()).collect()).collect()
        };
        let steps = sizes.iter().map(&mut layer).collect();
        let mut slope = || [Slope::Hard, Slope::Linear(3), Slope::Quadratic(2)][rng.usize(..3)];
        let (under, over, min) = (slope(), slope(), rng.i64(-2..3));
        Self { steps, penalty: Penalty::new(min, min + rng.i64(-1..5), under, over) }
    }
}

impl Machine for Listed {
    fn step(&self, position: usize, state: MachineState, value: Value) -> Option<Step> {
        self.steps[position][state as usize][value]
    }

    fn penalty(&self) -> Option<Penalty> {
        Some(self.penalty)
    }

    fn is_stateless(&self) -> bool {
        self.steps.iter().all(|states| states.len() == 1)
    }
}

impl CostFunction for Listed {
    fn cost(&self, tuple: &[Value]) -> Cost {
        run_machine(self, tuple)
    }

    fn max_cost(&self) -> Cost {
        1 << 16
    }

    fn machine(&self) -> Option<&dyn Machine> {
        Some(self)
    }
}

fn hard(min: i64, max: i64) -> Penalty {
    Penalty::new(min, max, Slope::Hard, Slope::Hard)
}

fn draw_scope(builder: &NetworkBuilder, most: usize, rng: &mut Rng) -> (Vec<VarId>, Vec<usize>) {
    let mut scope: Vec<VarId> = (0..builder.sizes().len()).collect();
    rng.shuffle(&mut scope);
    scope.truncate(rng.usize(2..=most));
    let sizes = scope.iter().map(|&variable| builder.sizes()[variable]).collect();
    (scope, sizes)
}

/// Adds a variable that a sum or a table determines, or that is the largest of two sums.
fn add_dependent(builder: &mut NetworkBuilder, rng: &mut Rng) {
    let (kind, size) = (rng.u8(..3), rng.usize(2..=4));
    let scopes = [(); 2].map(|()| draw_scope(builder, 3, rng));
    let variable = builder.variable(size);
    builder.add(&[variable], DenseTable::from_fn(&[size], |tuple| 2 * tuple[0] as Cost));
    for (mut scope, mut sizes) in scopes.into_iter().take(if kind == 2 { 2 } else { 1 }) {
        let flags = |&size: &usize| (0..size).map(|_| rng.i64(0..2)).collect::<Vec<_>>();
        let mut weights: Vec<_> = sizes.iter().map(flags).collect();
        weights.push((0..size as i64).map(|value| -value).collect());
        let sum = Listed::sum(weights, hard(if kind == 2 { i64::MIN } else { 0 }, 0));
        scope.push(variable);
        sizes.push(size);
        match kind {
            0 => builder.add(&scope, DenseTable::from_fn(&sizes, |tuple| sum.cost(tuple))),
            _ => builder.add(&scope, Body::global(sum)),
        }
    }
}

/// A random network with every form of term.
fn mixed_network(rng: &mut Rng) -> Network {
    let base = random_network(rng);
    let mut builder = if rng.bool() && base.variable_count() <= 5 && base.top() < 1 << 30 {
        base.to_builder()
    } else {
        Network::builder()
    };
    while builder.sizes().len() < 5 {
        builder.variable(3);
    }
    for _ in 0..rng.usize(..3) {
        add_dependent(&mut builder, rng);
    }
    for _ in 0..rng.usize(..4) {
        let (scope, sizes) = draw_scope(&builder, 4, rng);
        builder.add(&scope, Body::global(Listed::random(&sizes, rng)));
        let (scope, sizes) = draw_scope(&builder, 2, rng);
        let apart =
            |it: &[Value]| if it[0] == it[1] { TOP } else { (it[0] * 2 % (it[1] + 2)) as Cost };
        builder.add(&scope, DenseTable::from_fn(&sizes, apart));
    }
    builder.build().unwrap()
}

/// The fines of all broken terms, as a landscape that starts afresh finds them with the same weights.
fn fines_afresh(landscape: &Landscape, control: &Control) -> f64 {
    let (structure, values) = (landscape.structure, landscape.assignment.kept.clone());
    let fresh = Landscape::new(structure, values, &mut control.meter()).unwrap();
    assert_eq!(fresh.assignment.kept, landscape.assignment.kept, "dependents follow their rule");
    assert_eq!((fresh.cost, fresh.broken.len()), (landscape.cost, landscape.broken.len()));
    let terms = (0..fresh.broken.len()).map(|place| fresh.broken.get(place));
    terms.map(|term| fresh.violation(term) * landscape.fine(term)).sum()
}

#[test]
fn every_move_is_charged_what_the_definitions_give() {
    let (control, mut kept) = (Control::new(), Vec::new());
    for seed in 0..rounds(300) {
        let (rng, meter) = (&mut Rng::with_seed(seed), &mut control.meter());
        let network = mixed_network(rng);
        let structure = Structure::new(&network, meter).unwrap();
        let values = construct(&structure, &[], rng, meter).unwrap();
        let mut mover = Mover::new(Landscape::new(&structure, values, meter).unwrap(), rng.fork());
        for kind in mover.repertoire().repeat(6) {
            let is_broken = !mover.landscape.broken.is_empty();
            if is_broken {
                let term = mover.landscape.broken.get(0);
                mover.landscape.set_fine(term, BASE_FINE * f64::from(rng.u8(1..5)));
            }
            let before = fines_afresh(&mover.landscape, &control);
            let origin = [Origin::Any, Origin::Holder, Origin::Broken]
                [rng.usize(..2 + usize::from(is_broken))];
            let is_settled = mover.propose(kind, origin).is_some() && rng.u8(..5) > 0;
            let landscape = &mut mover.landscape;
            is_settled.then(|| landscape.settle());
            let fines = landscape.effect.charge.fines;
            if !is_settled || rng.u8(..4) < if fines > 0.0 { 3 } else { 1 } {
                landscape.take_back();
                continue;
            }
            landscape.keep();
            kept.push(kind);
            assert!(
                (fines_afresh(landscape, &control) - before - fines).abs() < 1e-3,
                "seed {seed}"
            );
            let total = landscape.cost as Cost + network.constant();
            let is_allowed =
                landscape.broken.is_empty() && total < network.top() && !structure.has_empty_domain;
            let expected = if is_allowed { total } else { TOP };
            assert_eq!(network.cost(&landscape.assignment.kept), expected, "seed {seed}");
        }
    }
    use Move::*;
    for kind in
        [Change, Swap, LooseSwap, Ejection, Kempe, TwinChain, Reversal, Insertion, Assignment]
    {
        assert!(kept.contains(&kind), "{kind:?}");
    }
}

#[test]
fn maintaining_the_dependents_keeps_the_optimum() {
    let (control, mut found) = (Control::new(), [0, 0]);
    for seed in 0..rounds(200) {
        let meter = &mut control.meter();
        let network = mixed_network(&mut Rng::with_seed(seed));
        let structure = Structure::new(&network, meter).unwrap();
        structure.dependents.all.iter().for_each(|it| found[usize::from(it.is_exact)] += 1);
        let choices = |at| if structure.is_movable(at) { structure.allowed[at].len() } else { 1 };
        let mut best = TOP;
        Tuples::for_each(
            &(0..network.variable_count()).map(choices).collect::<Vec<_>>(),
            |ranks| {
                let values =
                    (0..).zip(ranks).map(|(at, &rank)| structure.allowed[at][rank] as Value);
                let landscape = Landscape::new(&structure, values.collect(), meter).unwrap();
                best = best.min(network.cost(&landscape.assignment.kept));
            },
        );
        assert_eq!(best, optimum(&network).unwrap_or(TOP), "seed {seed}");
    }
    assert!(found.iter().all(|&count| count > 10), "{found:?}");
}

#[test]
fn the_evaluators_of_machines_and_sparse_tables_follow_their_definitions() {
    for seed in 0..rounds(200) {
        let rng = &mut Rng::with_seed(seed);
        for network in [mixed_network(rng), random_network(rng)] {
            for function in network.functions() {
                let sizes: Vec<_> = network.layout(function.scope()).sizes().collect();
                check_evaluator(function.body().as_function(), &sizes, rng);
            }
        }
    }
}

/// Makes moves of one kind from a solution, and counts those that lead to another solution and those
/// that do not.
fn outcomes(network: &Network, start: &[Value], kind: Move) -> [usize; 2] {
    let (control, mut counts) = (Control::new(), [0, 0]);
    let structure = Structure::new(network, &mut control.meter()).unwrap();
    let landscape = Landscape::new(&structure, start.to_vec(), &mut control.meter()).unwrap();
    let mut mover = Mover::new(landscape, Rng::with_seed(1));
    assert!(mover.repertoire().contains(&kind) && network.cost(start) < TOP);
    for _ in 0..500 {
        let is_made = mover.propose(kind, Origin::Any).is_some();
        let is_allowed = network.cost(&mover.landscape.assignment.values) < TOP;
        counts[usize::from(!is_allowed)] += usize::from(is_made);
        mover.landscape.settle();
        if is_made && is_allowed { mover.landscape.keep() } else { mover.landscape.take_back() }
    }
    counts
}

/// A grid in which each value is in each row once, and if `is_latin` in each column.
fn square(size: usize, is_latin: bool) -> (Network, Vec<Value>) {
    let mut builder = Network::builder();
    (0..size * size).for_each(|_| _ = builder.variable(size));
    for (line, value) in (0..size).flat_map(|line| (0..size).map(move |value| (line, value))) {
        let flags: Vec<i64> = (0..size).map(|own| (own == value).into()).collect();
        let once = Body::global(Listed::sum(vec![flags; size], hard(1, 1)));
        for (first, stride) in
            [(line * size, 1), (line, size)].into_iter().take(1 + usize::from(is_latin))
        {
            builder.add(&(0..size).map(|at| first + at * stride).collect::<Vec<_>>(), once.clone());
        }
    }
    (builder.build().unwrap(), (0..size * size).map(|cell| (cell / size + cell) % size).collect())
}

#[test]
fn moves_keep_the_counts_that_they_are_derived_from() {
    let (rows, start) = square(6, false);
    for kind in [Move::Swap, Move::Reversal, Move::Insertion, Move::Assignment] {
        assert!(matches!(outcomes(&rows, &start, kind), [_, 0]), "{kind:?}");
    }
    // No swap leads from one Latin square to another, but chains do.
    let (latin, start) = square(4, true);
    assert_eq!(outcomes(&latin, &start, Move::Swap)[0], 0);
    for kind in [Move::Kempe, Move::TwinChain] {
        assert!(outcomes(&latin, &start, kind)[0] > 50, "{kind:?}");
    }
}

/// Following the values from position 0 visits every position before it returns.
#[derive(Debug)]
struct Tour;

impl CostFunction for Tour {
    fn cost(&self, tuple: &[Value]) -> Cost {
        let stops = std::iter::successors(Some(tuple[0]), |&stop| Some(tuple[stop]));
        let back = stops.take(tuple.len()).position(|stop| stop == 0);
        if back == Some(tuple.len() - 1) { 0 } else { TOP }
    }

    fn max_cost(&self) -> Cost {
        0
    }

    fn evaluator(&self, _: &Layout) -> Option<Box<dyn Evaluator + '_>> {
        Some(Box::new(Self))
    }
}

impl Evaluator for Tour {
    fn reset(&mut self, tuple: &[Value]) -> Score {
        Score::of(self.cost(tuple))
    }

    fn update(&mut self, tuple: &[Value], _: &[Change]) -> Score {
        self.reset(tuple)
    }

    fn successor(&self, _: usize, value: Value) -> Option<usize> {
        Some(value)
    }
}

#[test]
fn tour_moves_keep_a_tour() {
    let mut builder = Network::builder();
    let stops: Vec<VarId> = (0..9).map(|_| builder.variable(9)).collect();
    builder.add(&stops, Body::global(Tour));
    let start: Vec<Value> = (0..9).map(|stop| (stop + 1) % 9).collect();
    assert!(matches!(outcomes(&builder.build().unwrap(), &start, Move::Tour), [(200..), 0]));
}

#[test]
fn a_run_that_is_further_from_its_length_is_more_violated() {
    // Runs of ones have a length of four at least. The state is the length of the open run.
    let step = |state: u64, value| match value {
        0 => state.is_multiple_of(4).then(|| Step::to(0)),
        _ => Some(Step::to((state + 1).min(4))),
    };
    let layer: Vec<Vec<_>> = (0..5).map(|state| vec![step(state, 0), step(state, 1)]).collect();
    let mut builder = Network::builder();
    let days: Vec<VarId> = (0..8).map(|_| builder.variable(2)).collect();
    builder.add(&days, Body::global(Listed { steps: vec![layer; 8], penalty: Penalty::NONE }));
    let (network, control) = (builder.build().unwrap(), Control::new());
    let structure = Structure::new(&network, &mut control.meter()).unwrap();
    let violation = |length: usize| {
        let values = (0..8).map(|day| usize::from((1..=length).contains(&day))).collect();
        let landscape = Landscape::new(&structure, values, &mut control.meter()).unwrap();
        landscape.violation(Term::Automaton(0))
    };
    assert_eq!([1, 2, 3, 4].map(violation), [3.0, 2.0, 1.0, 0.0]);
}

#[test]
fn the_construction_colours_a_crown_graph_with_two_colours() {
    // In the order of its variables, a greedy colouring of this graph takes ten.
    let mut builder = Network::builder();
    (0..20).for_each(|_| _ = builder.variable(10));
    let differ =
        Body::from(DenseTable::from_fn(&[10, 10], |it| if it[0] == it[1] { TOP } else { 0 }));
    for (left, right) in (0..10).flat_map(|left| (0..10).map(move |right| (left, right))) {
        if left != right {
            builder.add(&[2 * left, 2 * right + 1], differ.clone());
        }
    }
    let (network, control) = (builder.build().unwrap(), Control::new());
    let meter = &mut control.meter();
    let structure = Structure::new(&network, meter).unwrap();
    for seed in 0..20 {
        let values = construct(&structure, &[], &mut Rng::with_seed(seed), meter).unwrap();
        assert!(
            network.cost(&values) == 0 && values.iter().all(|&colour| colour < 2),
            "seed {seed}"
        );
    }
}
