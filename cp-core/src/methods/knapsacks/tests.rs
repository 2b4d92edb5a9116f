use super::knapsack::Side;
use super::offer::KnapsacksOffer;
use super::packer::Packer;
use super::problem::Problem;
use super::residual::Residual;
use crate::control::{Control, Stopped};
use crate::cost::{Cost, TOP};
use crate::function::{
    CostFunction, Machine, MachineState, Penalty, Slope, Step, Tuples, run_machine,
};
use crate::methods::{Context, Incumbent, Ledger, Measures, Offer};
use crate::network::{Body, Network};
use crate::options::Options;
use crate::testing::{Rng, optimum, random_table, rounds};
use crate::variable::Value;

#[derive(Debug)]
struct WeightedSum(Vec<Vec<i64>>, Penalty);

impl CostFunction for WeightedSum {
    fn cost(&self, tuple: &[Value]) -> Cost {
        run_machine(self, tuple)
    }

    fn max_cost(&self) -> Cost {
        let reach: i64 = self.0.iter().flatten().map(|weight| weight.abs()).sum();
        self.1.max_cost(-reach, reach)
    }

    fn machine(&self) -> Option<&dyn Machine> {
        Some(self)
    }
}

impl Machine for WeightedSum {
    fn step(&self, position: usize, _: MachineState, value: Value) -> Option<Step> {
        Some(Step::to(0).counting(self.0[position][value]))
    }

    fn penalty(&self) -> Option<Penalty> {
        Some(self.1)
    }

    fn is_stateless(&self) -> bool {
        true
    }
}

/// A sum whose bounds lie near the total of a random tuple. `sides` is 1 or 2.
fn random_sum(sizes: &[usize], sides: u8, rng: &mut Rng) -> WeightedSum {
    let (heaviest, lightest) = [(9, 0), (9, -9), (500, 0)][rng.usize(..3)];
    let mut row = |&size: &usize| -> Vec<i64> {
        (0..size).map(|_| if rng.bool() { 0 } else { rng.i64(lightest..=heaviest) }).collect()
    };
    let weights: Vec<Vec<i64>> = sizes.iter().map(&mut row).collect();
    let total: i64 = weights.iter().map(|row| row[rng.usize(..row.len())]).sum();
    let [under, over] = [(); 2].map(|()| {
        [Slope::Hard, Slope::Hard, Slope::Linear(rng.i64(0..9)), Slope::Quadratic(rng.i64(0..3))]
            [rng.usize(..4)]
    });
    let ranges = [(i64::MIN, total), (total, i64::MAX), (total - rng.i64(-1..4), total)];
    let (min, max) = ranges[rng.usize(..=usize::from(sides))];
    WeightedSum(weights, Penalty::new(min, max, under, over))
}

fn random_sums(rng: &mut Rng) -> Network {
    let mut builder = Network::builder();
    let (count, widest) = [(5, 4), (7, 3), (10, 2)][rng.usize(..3)];
    let highest = [0, 30, 30, 1 << 30][rng.usize(..4)];
    for _ in 0..count {
        let size = if rng.u8(..12) == 0 { 1 } else { widest };
        let variable = builder.variable(size);
        builder.add(&[variable], random_table(&[size], highest, 3, rng));
    }
    for _ in 0..rng.usize(1..6) {
        let scope: Vec<usize> = (0..count).filter(|_| rng.u8(..4) > 0).collect();
        let sizes: Vec<usize> = scope.iter().map(|&variable| builder.sizes()[variable]).collect();
        if rng.u8(..5) > 0 {
            builder.add(&scope, Body::global(random_sum(&sizes, 2, rng)));
        } else {
            let arity = scope.len().min(3);
            builder.add(&scope[..arity], random_table(&sizes[..arity], highest, 20, rng));
        }
    }
    builder.build().unwrap()
}

#[test]
fn a_packing_is_the_cheapest_and_no_choice_is_below_its_floor() {
    let control = Control::new();
    for seed in 0..rounds(500) {
        let (rng, meter) = (&mut Rng::with_seed(seed), &mut control.meter());
        let sizes: Vec<usize> = (0..rng.usize(2..8)).map(|_| rng.usize(2..=3)).collect();
        let mut builder = Network::builder();
        let scope: Vec<usize> = sizes.iter().map(|&size| builder.variable(size)).collect();
        builder.add(&scope, Body::global(random_sum(&sizes, 1, rng)));
        let network = builder.build().unwrap();
        let (problem, mut residual) =
            (Problem::of(&network, meter).unwrap().unwrap(), Residual::default());
        residual.restrict(&problem, &vec![false; problem.layout.slots()], meter).unwrap();
        let dearest = [3, 200 << problem.shift][rng.usize(..2)];
        residual.items.iter_mut().for_each(|item| item.price = rng.i64(-dearest..=dearest));
        let Some(knapsack) = residual.knapsacks.first() else { continue };

        let (side, mut packer) =
            (Side::of(&problem, knapsack, &residual.groups, &residual.items), Packer::default());
        let minimum = packer.pack(&side);
        let cost = |taken: &[usize]| {
            let items = taken.iter().map(|&index| residual.items[index]);
            let total = knapsack.total + items.clone().map(|item| item.weight).sum::<i64>();
            crate::cost::add(
                problem.fine(knapsack.penalty.cost(total)),
                items.map(|item| item.price).sum(),
            )
        };
        let mut fillings = Vec::new();
        Tuples::for_each(&sizes, |tuple| {
            let slots: Vec<usize> =
                tuple.iter().enumerate().map(|(at, &value)| problem.slot(at, value)).collect();
            let is_taken =
                |&index: &usize| slots.contains(&problem.entries[residual.items[index].entry].slot);
            let taken: Vec<usize> = (0..residual.items.len()).filter(is_taken).collect();
            fillings.push((cost(&taken), taken));
        });
        assert_eq!(Some(minimum), fillings.iter().map(|filling| filling.0).min(), "seed {seed}");
        assert_eq!(cost(&packer.taken().collect::<Vec<_>>()), minimum, "seed {seed}");
        packer.weigh_choices(&side, &mut |group, item, floor| {
            let has_it =
                |taken: &[usize]| taken.iter().find(|it| group.items.contains(it)) == item.as_ref();
            assert!(
                fillings.iter().all(|(cost, taken)| *cost >= floor || !has_it(taken)),
                "seed {seed}"
            );
        });
    }
}

#[test]
fn the_method_proves_the_optimum_however_often_it_is_stopped() {
    let (control, options, ledger) = (Control::new(), Options::default(), Ledger::default());
    let mut feasible = 0;
    for seed in 0..rounds(400) {
        let (rng, meter) = (&mut Rng::with_seed(seed), &mut control.meter());
        let network = random_sums(rng);
        let (optimum, incumbent) = (optimum(&network), Incumbent::new(&network));
        let measures = Measures::without_rows(&network, meter).unwrap();
        let offer = KnapsacksOffer::new(&Context::new(
            incumbent.clone(),
            &options,
            &ledger,
            measures,
            1 << 30,
        ));
        let mut workers = [offer.start(0), offer.start(1)];
        for turn in 0.. {
            let (until, worker) =
                (meter.spent() + rng.u64(1..20_000), &mut workers[rng.usize(..2)]);
            let limit = rng.u64(1..200 << turn.min(12));
            meter.within(limit, |meter| worker.run(until, meter).map_err(|_| Stopped)).unwrap();
            assert!(incumbent.lower() <= optimum.unwrap_or(TOP), "seed {seed}");
            assert!(turn < 20_000, "seed {seed} stays at {}", incumbent.lower());
            if incumbent.is_closed() {
                break;
            }
        }
        assert_eq!(incumbent.best().map(|(_, cost)| cost), optimum, "seed {seed}");
        feasible += usize::from(optimum.is_some());
    }
    assert!(feasible > 200, "{feasible}");
}
