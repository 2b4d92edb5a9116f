//! What local search reads off a network once, and all its workers share.

mod dependents;
mod lines;
mod reading;

pub(crate) use dependents::{Definer, Dependent, Dependents};
pub(crate) use lines::Lines;

use fastrand::Rng;

use super::terms::Use;
use super::terms::automata::Automaton;
use super::terms::pairs::Pairs;
use super::terms::sums::{Role, Sums};
use super::terms::tables::Tables;
use crate::control::{Meter, Stopped};
use crate::function::Layout;
use crate::lists::Lists;
use crate::network::{Function, Network};
use crate::variable::{Value, VarId};
use reading::Reading;

/// About this many slots and addends fit the processor's own cache. Each time that there are four
/// times as many, a move takes about as long again.
const CACHED_ENTRIES: usize = 1 << 16;

/// The variables are the network's, and after them the helpers of its functions' sums.
pub(crate) struct Structure<'a> {
    /// Numbers every value of every variable as a *slot*.
    pub(crate) layout: Layout,
    /// What each slot costs by itself. It is infinite for a forbidden one.
    pub(crate) unary: Vec<f64>,
    /// The most that an allowed value costs by itself.
    pub(crate) dearest_value: f64,
    /// For each variable, the values that are not forbidden. If all are, it has its first.
    pub(crate) allowed: Lists<u32>,
    pub(crate) has_empty_domain: bool,
    /// The variables that have a choice, and are not dependent.
    pub(crate) movable: Vec<VarId>,
    pub(crate) sums: Sums,
    pub(crate) pairs: Pairs,
    pub(crate) tables: Tables<'a>,
    pub(crate) automata: Vec<Automaton<'a>>,
    pub(crate) automaton_uses: Lists<Use>,
    pub(crate) others: Vec<&'a Function>,
    pub(crate) other_uses: Lists<Use>,
    pub(crate) dependents: Dependents,
    pub(crate) lines: Lines<'a>,
    /// Whether any term waits for the end of a move to be evaluated.
    pub(crate) has_late_terms: bool,
    /// How many times longer a move takes than its steps say, because its data is not in the cache.
    pub(crate) slowness: u64,
}

impl<'a> Structure<'a> {
    pub(crate) fn new(network: &'a Network, meter: &mut Meter) -> Result<Self, Stopped> {
        let Reading {
            sizes, mut unary, sums, exact_sums, dense, automata, others, mut lines, ..
        } = Reading::of(network, meter)?;
        let (count, layout) = (sizes.len(), Layout::new(sizes));
        unary.resize(layout.slots(), 0.0);
        let (mut allowed, mut has_empty_domain) = (Lists::default(), false);
        for variable in 0..count {
            let costs = &mut unary[layout.range(variable)];
            meter.spend(10 + 3 * costs.len() as u64)?;
            if costs.iter().all(|cost| cost.is_infinite()) {
                (costs[0], has_empty_domain) = (0.0, true);
            }
            allowed.push((0..).zip(&*costs).filter(|it| it.1.is_finite()).map(|it| it.0));
        }
        let automaton_uses = uses(count, &mut automata.iter().map(|it| it.scope), meter)?;
        let other_uses = uses(count, &mut others.iter().map(|it| it.scope()), meter)?;
        let mut structure = Self {
            layout,
            dearest_value: unary.iter().copied().filter(|it| it.is_finite()).fold(0.0, f64::max),
            unary,
            allowed,
            has_empty_domain,
            movable: Vec::new(),
            sums,
            pairs: Pairs::new(),
            tables: dense,
            automata,
            automaton_uses,
            others,
            other_uses,
            dependents: Dependents::default(),
            lines: Lines::default(),
            has_late_terms: false,
            slowness: 1,
        };
        structure.dependents = Dependents::find(&structure, meter)?;
        structure.index_terms(meter)?;
        let movable = (0..count).filter(|&variable| structure.is_movable(variable));
        structure.movable = movable.collect();
        lines.index(count, meter)?;
        for sum in exact_sums {
            meter.spend(10 * structure.sums.members[sum].len() as u64)?;
            structure.sums.stiffen(sum, &|variable| lines.firmest_count(variable) == 1);
        }
        structure.lines = lines;
        let entries = structure.layout.slots() + structure.sums.addend_count() + 8 * count;
        structure.slowness += u64::from((entries / CACHED_ENTRIES + 1).ilog2().div_ceil(2));
        Ok(structure)
    }

    /// Gives each term its final form, now that the dependent variables are known.
    fn index_terms(&mut self, meter: &mut Meter) -> Result<(), Stopped> {
        let Self { layout, sums, pairs, tables, dependents, .. } = self;
        for (index, sum) in sums.sums.iter_mut().enumerate() {
            sum.role = if dependents.of_sum[index].is_some() { Role::Defining } else { sum.role };
        }
        sums.index(layout, meter)?;
        let (mut renumbered, mut of_table) = (Vec::new(), Vec::new());
        for (mut table, &defined) in
            std::mem::take(&mut tables.tables).into_iter().zip(&dependents.of_table)
        {
            meter.spend(20)?;
            renumbered.push(tables.tables.len() as u32);
            table.is_defining = defined.is_some();
            let is_pair = match *table.scope {
                [first, second] if !table.is_defining => {
                    pairs.add([first, second], table.costs, meter)?
                }
                _ => false,
            };
            if !is_pair {
                tables.tables.push(table);
                of_table.push(defined);
            }
        }
        dependents.renumber_tables(&renumbered, of_table);
        pairs.index(layout, meter)?;
        tables.index(layout.arity(), meter)?;
        self.has_late_terms = sums.hard.len() < sums.sums.len()
            || !(dependents.all.is_empty() && self.automata.is_empty() && self.others.is_empty());
        Ok(())
    }

    /// About how many terms can be broken.
    pub(crate) fn hard_count(&self) -> usize {
        let tables = self.tables.tables.iter().filter(|table| table.costs.forbids_some()).count();
        self.sums.hard.len()
            + self.pairs.hard_count()
            + tables
            + self.automata.len()
            + self.others.len()
    }

    #[inline]
    pub(crate) fn slot(&self, variable: VarId, value: Value) -> usize {
        self.layout.start(variable) + value
    }

    #[inline]
    pub(crate) fn is_movable(&self, variable: VarId) -> bool {
        self.allowed[variable].len() > 1 && self.dependents.of_variable[variable].is_none()
    }

    #[inline]
    pub(crate) fn draw_value(&self, variable: VarId, rng: &mut Rng) -> Value {
        let allowed = &self.allowed[variable];
        allowed[rng.usize(..allowed.len())] as Value
    }
}

/// For each variable, the scopes that hold it, with its position in each.
fn uses(
    variable_count: usize,
    scopes: &mut dyn Iterator<Item = &[VarId]>,
    meter: &mut Meter,
) -> Result<Lists<Use>, Stopped> {
    let mut uses = Vec::new();
    for (term, scope) in (0..).zip(scopes) {
        meter.spend(15 * scope.len() as u64)?;
        uses.extend((0..).zip(scope).map(|(place, &variable)| (variable, Use { term, place })));
    }
    Ok(Lists::grouping(variable_count, &uses))
}
