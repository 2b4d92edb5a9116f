//! The fines of the terms, and the variables that are to blame for a broken one.

use fastrand::Rng;

use super::Landscape;
use crate::methods::local::terms::Term;
use crate::methods::local::terms::sums::Member;
use crate::variable::VarId;

/// A variable that a move should change.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Culprit {
    pub(crate) variable: VarId,
    /// Its part in a sum, and whether its weight there should rise or fall.
    pub(crate) duty: Option<(Member, bool)>,
}

impl Culprit {
    pub(crate) fn plain(variable: VarId) -> Self {
        Self { variable, duty: None }
    }
}

impl Landscape<'_> {
    pub(crate) fn fine(&self, term: Term) -> f64 {
        match term {
            Term::Sum(sum) => self.totals.fine(sum),
            Term::Pair(pair) => self.fields.fine(pair),
            Term::Table(table) => self.indices.fines[table as usize],
            Term::Automaton(automaton) => self.paths.fines[automaton as usize],
            Term::Other(other) => self.followers.fines[other as usize],
        }
    }

    /// How far a broken term is from holding, in the units that its fine is for.
    #[cfg(test)]
    pub(crate) fn violation(&self, term: Term) -> f64 {
        match term {
            Term::Sum(sum) => {
                self.totals.excess(sum).abs() / self.structure.sums.sums[sum as usize].typical
            }
            Term::Pair(_) => 1.0,
            Term::Table(table) => self.indices.violation(table) as f64,
            Term::Automaton(automaton) => self.paths.violation(automaton) as f64,
            Term::Other(other) => self.followers.all[other as usize].kept.violation as f64,
        }
    }

    /// Sets a term's fine, between two moves.
    pub(crate) fn set_fine(&mut self, term: Term, fine: f64) {
        self.effect.steps += 20;
        match term {
            Term::Sum(sum) => self.totals.set_fine(sum, fine),
            Term::Pair(pair) => self.fields.set_fine(pair, fine, &self.assignment.kept),
            Term::Table(table) => self.indices.fines[table as usize] = fine,
            Term::Automaton(automaton) => self.paths.fines[automaton as usize] = fine,
            Term::Other(other) => self.followers.fines[other as usize] = fine,
        }
    }

    /// Whether a term that the move has worsened still needs mending.
    #[inline]
    pub(crate) fn needs_mending(&self, term: Term) -> bool {
        match term {
            Term::Sum(sum) => self.totals.excess(sum) != 0.0,
            Term::Pair(pair) => {
                self.structure.pairs.scope(pair).iter().any(|&at| !self.assignment.is_changed(at))
            }
            Term::Table(table) => self.indices.violation(table) > 0,
            Term::Automaton(_) | Term::Other(_) => false,
        }
    }

    /// A random variable that could bring a broken term nearer to holding. It may not be open.
    #[inline]
    pub(crate) fn culprit(&mut self, term: Term, rng: &mut Rng) -> Option<Culprit> {
        self.effect.steps += 10;
        Some(Culprit::plain(match term {
            Term::Sum(sum) => {
                let raises = self.totals.excess(sum) < 0.0;
                let member = self.totals.draw_member(sum, raises, rng)?;
                let variable = member.variable as usize;
                return Some(Culprit { variable, duty: Some((member, raises)) });
            }
            Term::Pair(pair) => {
                let (scope, side) = (self.structure.pairs.scope(pair), usize::from(rng.bool()));
                scope[if self.is_open(scope[side]) { side } else { 1 - side }]
            }
            Term::Table(table) => {
                *rng.choice(self.structure.tables.tables[table as usize].scope)?
            }
            Term::Automaton(automaton) => {
                self.effect.steps += self.structure.automata[automaton as usize].scope.len() as u64;
                self.paths.culprit(automaton, rng)
            }
            Term::Other(other) => {
                self.effect.steps += self.structure.others[other as usize].scope().len() as u64;
                self.followers.culprit(other, rng)
            }
        }))
    }

    /// The culprit itself, or if it is dependent, a random variable that it depends on.
    pub(crate) fn source(&mut self, culprit: Culprit, rng: &mut Rng) -> Option<Culprit> {
        let (structure, mut culprit) = (self.structure, culprit);
        while let Some(rank) = structure.dependents.of_variable[culprit.variable] {
            self.effect.steps += 20;
            let definer = *rng.choice(&structure.dependents.all[rank as usize].definers)?;
            let input = definer.variable(structure, rng.usize(..definer.arity(structure)));
            culprit = Culprit::plain(Some(input).filter(|&input| input != culprit.variable)?);
        }
        Some(culprit)
    }
}
