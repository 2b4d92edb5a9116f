//! The macros accept what people write, and mean what the same Rust would.

use softcp::prelude::*;

#[derive(Domain, Clone, Copy, Debug, PartialEq)]
enum Shift {
    Off,
    Early,
    Late,
}
use Shift::{Early, Late, Off};

impl Shift {
    fn hours(self) -> u32 {
        [0, 6, 8][self as usize]
    }
}

#[derive(Domain, Clone, Debug, PartialEq)]
struct Post<T>(T, #[domain(1..=2)] u8, Option<bool>);

fn solution_count(model: &Model, condition: Condition) -> usize {
    let mut model = model.clone();
    model.require("rule", condition);
    model.solver().alternatives().all().unwrap().count()
}

#[test]
fn derived_domains_list_every_combination_once() {
    let values: Vec<Post<Shift>> = Post::values().iter().collect();
    assert_eq!((values.len(), Values::from(&values).len()), (18, 18));
    assert_eq!(values[..2], [Post(Off, 1, None), Post(Off, 1, Some(false))]);
}

#[test]
fn derived_variables_are_named_read_and_written() {
    #[derive(Variables, Debug, PartialEq)]
    struct Pair<T>(T, #[variables(value)] Vec<u8>);

    #[derive(Variables, Debug, PartialEq)]
    struct Plan {
        r#type: Vec<[Shift; 1]>,
        #[variables(nested)]
        pairs: Grid<Pair<bool>>,
    }

    let mut model = Model::new();
    let vars = model.declare(PlanShape {
        r#type: vec![[Shift::values()]],
        pairs: Grid::filled(["A"], 1, PairShape(bool::values(), [vec![], vec![7]].into())),
    });
    let plan =
        Plan { r#type: vec![[Late]], pairs: Grid::from_fn(["A"], 1, |_, _| Pair(true, vec![7])) };
    let solution = model.evaluate(model.assignment().with(&vars, &plan)).unwrap();
    assert_eq!(solution.get(&vars), plan);
    assert_eq!(
        solution.to_string(),
        "type[0][0] = Late\npairs[A, 0].0 = true\npairs[A, 0].1 = [7]\n"
    );
}

#[test]
fn rules_read_variables_wherever_they_stand() {
    const LIMIT: u32 = 13;
    let mut model = Model::new();
    let week = model.vars("week", 2, Shift::values());
    let day = model.var("day", 0..2_usize);
    let (names, wanted) = (vec!["a".to_string(), "bb".to_string()], Some(Late));
    let is_long = |shift: Shift| shift.hours() > 6;
    let counts = [
        (rule!(week[0] != week[1]), 12),
        (rule!(week[day] == Late), 6),
        (rule!(Some(week[0]) == wanted && names[day].len() == 2), 3),
        (rule!(week[0].hours() + week[1].hours() > LIMIT), 6),
        (rule!(week.iter().any(|shift| is_long(*shift))), 10),
        (rule!(week.iter().map(|shift| shift.hours()).sum::<u32>() == 6), 4),
        (rule!(matches!((week[0], day), (Early | Late, at) if at > 0)), 6),
        (rule!(matches!(week[0], Early | Late if day > 0)), 6),
        (rule!(day > 0 && week[day - 1] == Off), 3),
        (rule!(if let Some(day) = wanted { week[0] == day } else { day == 0 }), 6),
        (rule!(count(&[] as &[Var<Shift>], Off) == 0), 18),
        (rule!(names.is_empty()), 0),
    ];
    for (index, (rule, expected)) in counts.into_iter().enumerate() {
        assert_eq!(solution_count(&model, rule), expected, "rule {index}");
    }
}

#[test]
fn rules_outlive_loop_indices_and_scale_to_wide_ranges() {
    let mut model = Model::new();
    let start = model.vars("start", 3, 0..4_000_000_000_u64);
    let shift = model.var("shift", Shift::values());
    let (lengths, end) = (vec![1_000_000_000_u64, 5, 7], start[2] + 7);
    model.require("order", (0..2).map(|i| rule!(start[i] + lengths[i] <= start[i + 1])));
    model.require(
        "late start",
        rule!(shift.hours() > 6 || start[0].abs_diff(start[2]) >= 3_000_000_000),
    );
    model.require("deadline", rule!(end < 2_000_000_000));
    model.minimize("end", end);
    let best = model.solve().unwrap().into_best().unwrap();
    assert_eq!((best.cost(), best.get(shift)), (1_000_000_012.into(), Late));
}

#[test]
fn patterns_take_values_from_anywhere() {
    let mut model = Model::new();
    let week = model.vars("week", 3, Option::<Shift>::values());
    let early = Some(Early);
    let pattern = pattern!(early {Some(Late)}{1,} | [Some(shift) if shift.hours() == 0] _ !None);
    model.require("typed", pattern!(<Option<Shift>> [Some(it) if it.hours() > 8]).never_in(&week));
    model.require("shape", pattern.matches(&week));
    assert_eq!(solution_count(&model, true.into()), 1 + 4 * 3);
}

#[test]
fn cost_functions_take_one_variable_or_several() {
    /// Documented, as public items must be.
    #[cost_function]
    fn pay(shift: Shift, #[data] rate: f64) -> f64 {
        f64::from(shift.hours()) * rate
    }

    #[cost_function]
    fn staffed(#[data] label: String, first: Shift, (second, keen): (Shift, bool)) -> bool {
        !label.is_empty() && first != Off && second == first && keen
    }

    let mut model = Model::new();
    let (first, second) =
        (model.var("first", Shift::values()), model.var("second", Domain::values()));
    model.require("staffed", staffed((first, second), "ward".into()));
    model.minimize("pay", pay(first, 0.1));
    assert_eq!(model.solve().unwrap().cost().unwrap().to_string(), "0.6");
}

#[test]
fn a_cost_function_is_filled_once_for_equal_domains_and_integer_data() {
    use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
    static CALLS: AtomicUsize = AtomicUsize::new(0);

    #[cost_function]
    fn apart(first: i64, second: i64, #[data] gap: u64) -> Option<i64> {
        CALLS.fetch_add(1, Relaxed);
        (first.abs_diff(second) >= gap).then_some(first + 2 * second)
    }

    #[cost_function]
    fn priced(value: i64, #[data] prices: &[i64]) -> i64 {
        prices[value as usize]
    }

    let mut model = Model::new();
    let [a, b, c] = ["a", "b", "c"].map(|name| model.var(name, 0..6));
    let (shifted, listed) = (model.var("shifted", 1..7), model.var("listed", [5, 4, 3, 2, 1, 0]));
    let pairs = [(a, b, 1, 1), (b, c, 1, 3), (c, a, 1, 3), (a, c, 2, 1), (a, shifted, 1, 1)];
    for (first, second, gap, weight) in pairs.into_iter().chain([(a, listed, 1, 0)]) {
        model.minimize("apart", apart((first, second), gap)).weight(weight);
    }
    assert_eq!(CALLS.load(Relaxed), 4 * 36);

    // The same reference holds other prices the second time.
    let mut prices = [0; 6];
    for var in [a, b] {
        model.minimize("price", priced(var, &prices));
        prices[1] = 100;
    }
    let cost = |[a, b, c, shifted, listed]: [i64; 5]| {
        let paid = apart::cost(a, b, 1)? + 3 * (apart::cost(b, c, 1)? + apart::cost(c, a, 1)?);
        let paid = paid + apart::cost(a, c, 2)? + apart::cost(a, shifted, 1)?;
        apart::cost(a, listed, 1).map(|_| paid + prices[b as usize])
    };
    let tuples = (0..6_i64.pow(5)).map(|n| [0, 1, 2, 3, 4].map(|at| n / 6_i64.pow(at) % 6));
    let costs: Vec<i64> = tuples.filter_map(|[a, b, c, d, e]| cost([a, b, c, d + 1, e])).collect();
    assert_eq!(model.solve().unwrap().cost().unwrap(), *costs.iter().min().unwrap());
    assert_eq!(model.solver().alternatives().all().unwrap().count(), costs.len());
}
