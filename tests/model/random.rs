//! Seeded random models, each with its meaning written out a second time in plain Rust.

use fastrand::Rng;
use softcp::prelude::*;
use softcp::{Objective, Ratio, Stated};

use crate::random_rules::add_rule;

pub(crate) type Exact = Ratio<i128>;
/// The violations, or the parts of an objective, for one value of each variable.
pub(crate) type Meaning = Box<dyn Fn(&[i64]) -> Vec<Exact>>;

/// How the variables are declared. Wider domains, cut back by hard rules, reach other lowerings.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Width {
    Tight,
    Padded,
    Intervals,
}

pub(crate) struct Statement {
    pub(crate) name: String,
    /// `None` for a hard rule.
    weight: Option<Exact>,
    is_squared: bool,
    priority: i32,
    meaning: Meaning,
}

pub(crate) struct Case {
    pub(crate) rng: Rng,
    pub(crate) width: Width,
    pub(crate) model: Model,
    pub(crate) vars: Vec<Var<i64>>,
    pub(crate) domains: Vec<Vec<i64>>,
    pub(crate) statements: Vec<Statement>,
    has_levels: bool,
}

/// The total violation of hard rules, then the cost of priorities 2, 1 and 0.
pub(crate) type Score = [Exact; 4];

impl Case {
    pub(crate) fn new(seed: u64, width: Width) -> Self {
        let (mut rng, mut model) = (Rng::with_seed(seed), Model::new());
        let choices: [&[i64]; 5] = [&[0, 1, 2], &[0, 1, 2], &[0, 1], &[2, -1, 1], &[1]];
        let domains: Vec<_> =
            (0..rng.usize(1..=5)).map(|_| choices[rng.usize(..5)].to_vec()).collect();
        let declare = |(index, domain): (usize, &Vec<i64>)| {
            let var = model.var(
                format!("x{index}"),
                match width {
                    Width::Tight => Values::from(domain),
                    Width::Intervals if index % 3 != 2 => Values::range(-1_000_000..=1_000_000),
                    _ => Values::range(-3..=14),
                },
            );
            model.require("domain", var.is_in(domain.clone()));
            var
        };
        let (vars, has_levels) =
            (domains.iter().enumerate().map(declare).collect(), rng.u8(..4) == 0);
        let mut case =
            Self { rng, width, model, vars, domains, statements: Vec::new(), has_levels };
        (0..case.rng.usize(1..=4)).for_each(|_| add_rule(&mut case));
        case
    }

    /// Indices of variables, perhaps none and perhaps with repeats, and the variables.
    pub(crate) fn scope(&mut self) -> (Vec<usize>, Vec<Var<i64>>) {
        let mut indices: Vec<usize> = (0..self.vars.len()).collect();
        match self.rng.u8(..6) {
            0 => {
                indices =
                    (0..self.rng.usize(..5)).map(|_| self.rng.usize(..indices.len())).collect()
            }
            1 => self.rng.shuffle(&mut indices),
            _ => {}
        }
        let vars = indices.iter().map(|&index| self.vars[index]).collect();
        (indices, vars)
    }

    /// Requires or penalizes a rule, sometimes only under a condition.
    pub(crate) fn rule(
        &mut self,
        rule: impl Rule,
        violations: impl Fn(&[i64]) -> Vec<i64> + 'static,
    ) {
        let (guard, applies) = self.condition(1);
        let (is_guarded, weight) = (self.rng.u8(..4) == 0, self.weight());
        let weight = Some(weight).filter(|_| self.rng.u8(..3) > 0);
        let meaning = move |values: &[i64]| {
            let amounts =
                violations(values).into_iter().map(|amount| Exact::from(i128::from(amount)));
            amounts.filter(|_| !is_guarded || applies(values)).collect()
        };
        self.state(weight, Box::new(meaning), true, |model, name| match is_guarded {
            true if weight.is_some() => model.penalize(name, 1, rule.only_if(guard)),
            true => model.require(name, rule.only_if(guard)),
            false if weight.is_some() => model.penalize(name, 1, rule),
            false => model.require(name, rule),
        });
    }

    pub(crate) fn objective(
        &mut self,
        objective: impl Objective,
        may_square: bool,
        meaning: Meaning,
    ) {
        let weight = self.weight();
        self.state(Some(weight), meaning, may_square, |model, name| {
            model.minimize(name, objective)
        });
    }

    fn weight(&mut self) -> Exact {
        let (numerator, denominator) =
            [(1, 1), (3, 1), (10, 1), (1, 2), (2, 3), (-1, 1), (0, 1)][self.rng.usize(..7)];
        Exact::new(numerator, denominator)
    }

    fn state(
        &mut self,
        weight: Option<Exact>,
        meaning: Meaning,
        may_square: bool,
        add: impl for<'m> FnOnce(&'m mut Model, &str) -> Stated<'m>,
    ) {
        let name = format!("rule {}", self.statements.len());
        // Squares and levels of very wide ranges would overflow.
        let is_narrow = self.width != Width::Intervals;
        let is_squared = weight.is_some() && may_square && is_narrow && self.rng.u8(..4) == 0;
        let priority =
            if self.has_levels && is_narrow && weight.is_some() { self.rng.i32(0..3) } else { 0 };
        let mut stated = add(&mut self.model, &name).priority(priority);
        if let Some(weight) = weight {
            stated = stated.weight(Ratio::new(*weight.numer() as i64, *weight.denom() as i64));
        }
        if is_squared {
            stated.squared();
        }
        self.statements.push(Statement { name, weight, is_squared, priority, meaning });
    }

    pub(crate) fn assignments(&self) -> Vec<Vec<i64>> {
        self.domains.iter().fold(vec![Vec::new()], |heads, domain| {
            let extend = |head: &Vec<i64>| {
                domain.iter().map(|&at| [&head[..], &[at]].concat()).collect::<Vec<_>>()
            };
            heads.iter().flat_map(extend).collect()
        })
    }

    pub(crate) fn score(&self, values: &[i64]) -> Score {
        let mut score = Score::default();
        for statement in &self.statements {
            let place = statement.weight.map_or(0, |_| 3 - statement.priority as usize);
            score[place] += statement.cost(values);
        }
        score
    }

    /// The assignments that break no hard rule, best first.
    pub(crate) fn ranking(&self) -> Vec<(Score, Vec<i64>)> {
        let scored = self.assignments().into_iter().map(|values| (self.score(&values), values));
        let mut ranking: Vec<_> = scored.filter(|(score, _)| score[0] == 0.into()).collect();
        ranking.sort();
        ranking
    }

    pub(crate) fn score_of(&self, solution: &Solution) -> Score {
        self.score(&solution.get(&self.vars))
    }
}

impl Statement {
    pub(crate) fn cost(&self, values: &[i64]) -> Exact {
        let raised =
            (self.meaning)(values).into_iter().map(|at| if self.is_squared { at * at } else { at });
        raised.sum::<Exact>() * self.weight.unwrap_or(1.into())
    }
}

pub(crate) fn cost_of(score: &Score) -> Exact {
    score[1..].iter().sum()
}
