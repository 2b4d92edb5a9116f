//! Replacing variables by views of others, in every rule that reads them.
//!
//! A sum stays a sum, and a small table stays a table. Any other function is wrapped in a
//! [`Viewed`], which keeps its machine, its sums and its oracle.

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::draft::{Draft, Rule};
use super::sum::Sum;
use super::tables::{first_members, number};
use super::way_back::{Undo, View};
use crate::control::{Meter, Stopped};
use crate::function::{Layout, Tuples};
use crate::network::{Body, DenseTable, ValueMap, Viewed, over_distinct};
use crate::variable::VarId;

/// Up to this many cells, a table over all values is faster than one over classes of values.
const MAX_CELLS: usize = 1 << 12;

/// The same for two variables, which the engine handles fastest.
const MAX_PAIR_CELLS: usize = 1 << 16;

/// How the positions of a body read some distinct variables.
struct Reading {
    /// For each position, the index of its variable.
    source: Vec<usize>,
    /// For each position, the value that it sees for each value of its variable.
    maps: Vec<ValueMap>,
    sizes: Vec<usize>,
}

impl Draft {
    /// Makes one new variable of some others. Each member comes with its value for each new value.
    pub(super) fn merge(&mut self, members: Vec<(VarId, ValueMap)>) -> Vec<View> {
        let first = members.iter().map(|member| member.0).min_by_key(|&it| self.rank(it));
        let source = self.add_variable(members[0].1.len(), first.unwrap_or(0));
        let views: Vec<View> =
            members.into_iter().map(|(replaced, map)| View { replaced, source, map }).collect();
        self.undo.push(Undo::Merged(views.clone()));
        views
    }

    /// Rewrites the rules. No variable is both a source and replaced, and none is an interval.
    pub(super) fn substitute(&mut self, views: &[View], meter: &mut Meter) -> Result<(), Stopped> {
        if views.is_empty() {
            return Ok(());
        }
        self.changes += 1;
        let count = self.variables.len();
        let (mut view_of, mut is_source) = (vec![None; count], vec![false; count]);
        for view in views {
            (view_of[view.replaced], is_source[view.source]) = (Some(view), true);
            self.variables[view.replaced].is_live = false;
        }
        let (rules, mut rewritten) = (std::mem::take(&mut self.rules), FxHashMap::default());
        for rule in rules.iter() {
            meter.spend(30 + 2 * rule.scope.len() as u64)?;
            if rule.scope.iter().all(|&variable| view_of[variable].is_none()) {
                self.rules.push(rule.clone());
            } else if let Some(sum) = self.sum_of(rule, meter)? {
                self.substitute_in_sum(&sum, &rule.scope, &view_of, meter)?;
            } else {
                self.substitute_in(rule, &view_of, &mut rewritten, meter)?;
            }
        }
        self.merge_tables(&is_source, meter)
    }

    fn substitute_in_sum(
        &mut self,
        sum: &Sum,
        scope: &[VarId],
        view_of: &[Option<&View>],
        meter: &mut Meter,
    ) -> Result<(), Stopped> {
        let mut addends = Vec::with_capacity(sum.addends.len());
        for own in sum.addends.chunk_by(|left, right| left.0 == right.0) {
            let variable = scope[own[0].0];
            let Some(View { source, map, .. }) = view_of[variable] else {
                addends.extend(own.iter().map(|&(_, value, weight)| (variable, value, weight)));
                continue;
            };
            for (value, seen) in map.iter().enumerate() {
                let found = own.binary_search_by_key(seen, |addend| addend.1);
                addends.extend(found.map(|index| (*source, value, own[index].2)));
            }
        }
        self.add_sum(addends, sum.penalty, meter)
    }

    /// `rewritten` has the new bodies, by the addresses of the old ones and of their maps.
    fn substitute_in(
        &mut self,
        rule: &Rule,
        view_of: &[Option<&View>],
        rewritten: &mut FxHashMap<Vec<usize>, Body>,
        meter: &mut Meter,
    ) -> Result<(), Stopped> {
        let (positions, body) = rule.body.unrepeated(rule.scope.len());
        let variables = || positions.iter().map(|&position| rule.scope[position]);
        meter.spend(60 * positions.len() as u64)?;
        let mut scope = IndexSet::with_hasher(FxBuildHasher);
        let mut key = vec![body.address()];
        for variable in variables() {
            let view = view_of[variable];
            key.push(scope.insert_full(view.map_or(variable, |view| view.source)).0);
            key.extend([self.size(variable), view.map_or(0, |view| view.map.as_ptr().addr())]);
        }
        let scope: Vec<VarId> = scope.into_iter().collect();
        if !rewritten.contains_key(&key) {
            let earlier = body.downcast::<Viewed>();
            let maps = variables().enumerate().map(|(position, variable)| {
                let own = 0..self.size(variable);
                let map = view_of[variable].map_or_else(|| own.collect(), |it| it.map.to_vec());
                let onward = |value| earlier.map_or(value, |it| it.maps[position][value]);
                map.into_iter().map(onward).collect::<Vec<_>>().into()
            });
            let source = key[1..].iter().step_by(3).copied().collect();
            let reading = Reading { source, maps: maps.collect(), sizes: self.sizes(&scope) };
            meter.spend(10 * reading.maps.iter().map(|map| map.len() as u64).sum::<u64>())?;
            let (inner, inner_layout) = match earlier {
                Some(earlier) => (earlier.inner.clone(), earlier.inner_layout.clone()),
                None => (body.clone(), Layout::new(variables().map(|it| self.size(it)))),
            };
            let origin = rule.body.origin();
            let new = if let Body::Dense(table) = &inner {
                self.view_table(table, &reading, origin, meter)?
            } else {
                let Reading { source, maps, sizes } = reading;
                // A view hides a function's reasoning on bounds, and few methods can reason on a
                // function that reads a variable twice.
                self.has_speculated |=
                    inner.as_function().on_intervals().is_some() || sizes.len() < rule.scope.len();
                let viewed = Body::global(Viewed { inner, inner_layout, maps, origin });
                let repeats = source.len() > sizes.len();
                if repeats { over_distinct(&viewed, &source, &sizes) } else { viewed }
            };
            rewritten.insert(key.clone(), new);
        }
        self.add(&scope, rewritten[&key].clone());
        Ok(())
    }

    /// The table over the reading's variables. If that is large, it is over classes of their values.
    fn view_table(
        &mut self,
        table: &DenseTable,
        Reading { source, maps, sizes }: &Reading,
        origin: usize,
        meter: &mut Meter,
    ) -> Result<Body, Stopped> {
        let limit = if sizes.len() > 2 { MAX_CELLS } else { MAX_PAIR_CELLS };
        let is_small = sizes.len() == 1 || Tuples::count(sizes).is_some_and(|cells| cells <= limit);
        let classes_of = |(variable, &size): (usize, &usize)| {
            let own = || maps.iter().zip(source).filter(move |(_, from)| **from == variable);
            let seen = |value: usize| own().map(|(map, _)| map[value] as i64).collect();
            if is_small { (0..size).collect() } else { number(&mut (0..size).map(seen)) }
        };
        let classes: Vec<Vec<usize>> = sizes.iter().enumerate().map(classes_of).collect();
        let members: Vec<Vec<usize>> = classes.iter().map(|it| first_members(it)).collect();
        let counts: Vec<usize> = members.iter().map(Vec::len).collect();
        meter.spend((counts.iter().product::<usize>() * (4 + 2 * source.len())) as u64)?;
        let inner = self.shared.table(DenseTable::from_fn(&counts, |tuple| {
            let seen = maps.iter().zip(source).map(|(map, &at)| map[members[at][tuple[at]]]);
            table.cost_at(table.index_of(seen))
        }));
        if counts == *sizes {
            return Ok(inner);
        }
        self.has_speculated = true;
        let maps = classes.into_iter().map(ValueMap::from).collect();
        Ok(Body::global(Viewed { inner, inner_layout: Layout::new(counts), maps, origin }))
    }
}
