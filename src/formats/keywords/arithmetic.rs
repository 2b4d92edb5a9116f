//! The keywords that compare two variables, which may be intervals.

use cp_core::{Body, Cost, CostFunction, DenseTable, Penalty, Slope, TOP, Tuples, Value, cost};
use cp_globals::{Linear, Term};

use super::{Call, Parameters};
use crate::formats::ReadError;

/// With more tuples than this, a function stays a rule.
const MAX_TABULATED: usize = 1 << 20;

pub(super) fn add(call: &mut Call, parameters: &mut Parameters) -> Result<(), ReadError> {
    let [x, y] = *call.sizes else {
        return Err(parameters.tokens.error(format!("`{}` takes two variables", call.keyword)));
    };
    let parts = match call.keyword {
        "disj" | "sdisj" => disjunction(call.keyword == "sdisj", parameters)?,
        relation => comparison(relation, [Term::scaled(1, x), Term::scaled(-1, y)], parameters)?,
    };
    let cells = Tuples::count(&call.sizes).filter(|&cells| cells <= MAX_TABULATED);
    if !call.draft.has_interval(call.scope) && cells.is_some_and(|n| call.draft.may_tabulate(n)) {
        let total = |tuple: &[Value]| parts.iter().map(|part| part.cost(tuple)).fold(0, cost::add);
        let body = call.draft.dense(DenseTable::from_fn(&call.sizes, total));
        call.draft.builder.add(call.scope, body);
    } else {
        parts.into_iter().for_each(|part| call.draft.builder.add(call.scope, part));
    }
    Ok(())
}

/// How far `x - y` is from its range, up to a limit.
fn comparison(
    relation: &str,
    difference: [Term; 2],
    parameters: &mut Parameters,
) -> Result<Vec<Body>, ReadError> {
    let constant = parameters.integer("a constant")?;
    let limit = parameters.natural("the largest violation")? as i64;
    if parameters.units.maximize && limit > 0 {
        return Err(parameters
            .tokens
            .error(format!("a soft `{relation}` needs a file that minimizes")));
    }
    let (min, max) = match relation {
        ">=" => (constant, i64::MAX),
        ">" => (constant + 1, i64::MAX),
        "<=" => (i64::MIN, constant),
        "<" => (i64::MIN, constant - 1),
        _ => (constant, constant),
    };
    let slope = Slope::Linear(10_i64.pow(parameters.units.places));
    let hard = Penalty::new(
        min.saturating_sub(limit),
        max.saturating_add(limit),
        Slope::Hard,
        Slope::Hard,
    );
    let soft = (limit > 0).then(|| Penalty::new(min, max, slope, slope));
    let part = |penalty| Linear::new(difference.to_vec(), penalty).map(Body::global);
    [hard].into_iter().chain(soft).map(part).collect::<Result<_, _>>().map_err(ReadError::invalid)
}

fn disjunction(optional: bool, parameters: &mut Parameters) -> Result<Vec<Body>, ReadError> {
    let lengths = [parameters.integer("a length")?, parameters.integer("a length")?];
    let (last, weights, clash) = if optional {
        let last = [parameters.integer("a last value")?, parameters.integer("a last value")?];
        (last, [parameters.weight()?, parameters.weight()?], TOP)
    } else {
        ([i64::MAX; 2], [0; 2], parameters.weight()?)
    };
    Ok(vec![Body::global(Disjunction { lengths, last, weights, clash })])
}

#[derive(Debug)]
struct Disjunction {
    lengths: [i64; 2],
    last: [i64; 2],
    weights: [Cost; 2],
    clash: Cost,
}

impl CostFunction for Disjunction {
    fn cost(&self, tuple: &[Value]) -> Cost {
        let (x, y) = (tuple[0] as i64, tuple[1] as i64);
        if x > self.last[0] || y > self.last[1] {
            TOP
        } else if x == self.last[0] || y == self.last[1] {
            cost::add(
                self.weights[0] * i64::from(x == self.last[0]),
                self.weights[1] * i64::from(y == self.last[1]),
            )
        } else if x >= y + self.lengths[1] || y >= x + self.lengths[0] {
            0
        } else {
            self.clash
        }
    }

    fn max_cost(&self) -> Cost {
        [self.weights[0], self.weights[1], self.clash].into_iter().filter(|&cost| cost < TOP).sum()
    }
}
