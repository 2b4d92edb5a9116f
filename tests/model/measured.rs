//! Checks one rule against a plain definition of its violations, on a few variables of three values.

use fastrand::Rng;
use softcp::Strategy;
use softcp::prelude::*;

/// Every list of this length over `0..values`.
pub(crate) fn all_words(length: usize, values: usize) -> Vec<Vec<u8>> {
    let mut words = Vec::new();
    cp_core::Tuples::for_each(&vec![values; length], |tuple| {
        words.push(tuple.iter().map(|&value| value as u8).collect());
    });
    words
}

/// How far a number is below one bound and above the other.
pub(crate) fn misses(number: i64, min: i64, max: i64) -> [i64; 2] {
    [min - number, number - max]
}

pub(crate) struct Trial {
    pub(crate) rng: Rng,
    pub(crate) model: Model,
    pub(crate) vars: Vec<Var<u8>>,
    seed: u64,
}

impl Trial {
    /// Some trials, each of up to six variables.
    pub(crate) fn each(count: u64) -> impl Iterator<Item = Self> {
        (0..cp_core::testing::rounds(count)).map(|seed| {
            let (mut rng, mut model) = (Rng::with_seed(seed), Model::new());
            let vars = model.vars("x", [1, 2, 3, 4, 5, 5, 6, 6][rng.usize(..8)], 0..3_u8);
            Self { rng, model, vars, seed }
        })
    }

    /// States `rule` as hard, soft, squared or rewarded, perhaps under a condition. `amounts` gives its
    /// violations, and whatever is zero or less there is none. The explanations, the cost of fixed
    /// values and the optimum must all agree with that.
    pub(crate) fn check(self, rule: impl Rule, amounts: impl Fn(&[u8]) -> Vec<i64>) {
        let Self { mut rng, mut model, vars, seed } = self;
        let (power, weight) = (rng.u32(..3), [3, 3, 3, -2][rng.usize(..4)]);
        let is_guarded = rng.u8(..5) == 0;
        match is_guarded {
            true => state(&mut model, rule.only_if(vars[0].is_not(0)), power, weight),
            false => state(&mut model, rule, power, weight),
        }
        let prices: Vec<[i64; 3]> = vars.iter().map(|_| [(); 3].map(|()| rng.i64(0..12))).collect();
        for (&var, prices) in vars.iter().zip(&prices) {
            model.minimize("prices", dense_table(var, *prices));
        }
        let violations = |word: &[u8]| {
            let mut amounts: Vec<i64> = amounts(word).into_iter().filter(|&it| it > 0).collect();
            amounts.retain(|_| !is_guarded || word[0] > 0);
            amounts.sort_unstable();
            amounts
        };
        let cost = |word: &[u8]| {
            let (amounts, paid) = (violations(word), word.iter().zip(&prices));
            let fines: i64 = amounts.iter().map(|amount| weight * amount.pow(power)).sum();
            let total = fines + paid.map(|(&value, prices)| prices[value as usize]).sum::<i64>();
            (power > 0 || amounts.is_empty()).then_some(Cost::from(total))
        };
        let words = all_words(vars.len(), 3);
        for round in 0..16 {
            let word = &words[rng.usize(..words.len())];
            let solution = model.evaluate(model.assignment().with(&vars, word)).unwrap();
            let own = solution.violations().into_iter().filter(|it| it.rule().name() == "rule");
            let mut found: Vec<i64> = own.map(|it| it.amount().to_i64().unwrap()).collect();
            found.sort_unstable();
            assert_eq!(found, violations(word), "seed {seed}, {word:?}\n{model}");
            if round < 4 {
                let mut fixed = model.clone();
                fixed.pin_to(&vars, &solution);
                assert_eq!(fixed.solve().unwrap().cost(), cost(word), "seed {seed}\n{fixed}");
            }
        }
        let strategy = [Strategy::Auto, Strategy::Rows, Strategy::Learning][rng.usize(..3)];
        let outcome = model.solver().strategy(strategy).solve().unwrap();
        let least = words.iter().filter_map(|word| cost(word)).min();
        assert_eq!(outcome.cost(), least, "seed {seed}, {strategy}\n{model}");
    }
}

/// States a rule whose violations are raised to `power`, or are forbidden if that is 0.
fn state(model: &mut Model, rule: impl Rule, power: u32, weight: i64) {
    match power {
        0 => _ = model.require("rule", rule),
        1 => _ = model.penalize("rule", weight, rule),
        _ => _ = model.penalize("rule", weight, rule).squared(),
    }
}
