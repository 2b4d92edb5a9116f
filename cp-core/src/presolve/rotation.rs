//! Recognising a network that is one line of weeks, with sums across the weeks.

use crate::network::{Body, Function, Network};
use crate::variable::VarId;

/// The graph is read off the middle week of at least this many. Fewer weeks are easy to search.
const MIN_WEEKS: usize = 5;

pub(crate) struct Cycle {
    /// All the variables, in their order.
    pub(crate) line: Vec<VarId>,
    /// For each variable, its place in the line.
    pub(crate) place: Vec<usize>,
    /// The number of variables in one week.
    pub(crate) period: usize,
}

impl Cycle {
    /// The line follows a machine that reads all the variables, or else the order of their numbers.
    pub(crate) fn of(network: &Network) -> Option<Self> {
        let (count, functions) = (network.variable_count(), network.functions());
        let spans_all = |it: &&Function| it.scope().len() == count && has_memory(it);
        let line = functions.iter().find(spans_all).map(|it| it.scope().to_vec());
        let line = line.unwrap_or_else(|| (0..count).collect());
        let mut place = vec![0; count];
        line.iter().enumerate().for_each(|(index, &variable)| place[variable] = index);
        // A cover reads one weekday in all weeks.
        let period_of = |function: &Function| {
            let scope = function.scope();
            let period = count / scope.len();
            let is_weekday = |&it: &VarId| place[it] % period == place[scope[0]] % period;
            let fits = scope.len() >= MIN_WEEKS && period > 1 && period * scope.len() == count;
            (fits && scope.iter().all(is_weekday)).then_some(period)
        };
        let period = functions.iter().find_map(period_of).filter(|_| !network.has_intervals())?;
        // The rows of an ordinary roster have such covers too, but no rule leads from one to the next.
        let mut is_joined = vec![false; count / period];
        let is_along = |it: &&Function| has_memory(it) || 2 * it.scope().len() < count;
        for pair in functions.iter().filter(is_along).flat_map(|it| it.scope().windows(2)) {
            let (earlier, later) =
                (place[pair[0]].min(place[pair[1]]), place[pair[0]].max(place[pair[1]]));
            is_joined[later / period] |= later == earlier + 1 && later % period == 0;
        }
        is_joined[1..].iter().all(|&is_joined| is_joined).then_some(Self { line, place, period })
    }

    pub(crate) fn weeks(&self) -> usize {
        self.line.len() / self.period
    }
}

fn has_memory(function: &Function) -> bool {
    matches!(function.body(), Body::Global(_))
        && function.with_repeats().1.machine().is_some_and(|machine| !machine.is_stateless())
}
