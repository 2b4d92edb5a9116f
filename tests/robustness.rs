//! Very long models, very large costs, and panics in the user's code.

use std::cell::OnceCell;
use std::panic::{AssertUnwindSafe, catch_unwind, panic_any};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use softcp::prelude::*;
use softcp::{CostFunction, Error, Strategy};

#[test]
fn a_chain_of_a_million_variables_solves_on_a_small_stack() {
    let solve = || {
        let mut model = Model::new();
        let x = model.vars("x", 1_000_000, 0..3);
        model.require("differ", Line::new(&x).windows().map(|[a, b]| a.differs_from(b)));
        model.minimize("size", total(&x));
        let outcome = model.solve().unwrap();
        (outcome.status(), outcome.cost())
    };
    let thread = std::thread::Builder::new().stack_size(2 << 20).spawn(solve).unwrap();
    assert_eq!(thread.join().unwrap(), (Status::Optimal, Some(500_000.into())));
}

/// Solves a model whose weights are near `big` and share no divisor. Its optimum is checked in
/// 128 bits. Returns whether it was solved, and not refused for an overflow.
fn is_solved_exactly(big: i64, is_squared: bool, strategy: Strategy) -> bool {
    let mut model = Model::new();
    let x = model.vars("x", 4, 0..3_i64);
    let cover = model.penalize("cover", big, total(&x).at_least(9));
    if is_squared {
        cover.squared();
    }
    model.penalize("apart", big - 1, all_different(&x));
    model.minimize("gap", table((x[0], x[3]), |(a, b)| (a - b).abs())).weight(big - 2);
    model.maximize("second", x[1]).weight(big / 3);

    let cost = |code: i128| {
        let (x, big) = ([1, 3, 9, 27].map(|place| code / place % 3), i128::from(big));
        let shortage = (9 - x.iter().sum::<i128>()).pow(1 + u32::from(is_squared));
        let repeats = (0..4).filter(|&at| x[..at].contains(&x[at])).count() as i128;
        big * shortage + (big - 1) * repeats + (big - 2) * (x[0] - x[3]).abs() - big / 3 * x[1]
    };
    let least = (0..81).map(cost).min().unwrap().to_string();
    match model.solver().strategy(strategy).solve() {
        Ok(outcome) => {
            let found = (outcome.status(), outcome.cost().map(|cost| cost.to_string()));
            assert_eq!(found, (Status::Optimal, Some(least)), "{big} with {strategy:?}");
            true
        }
        Err(Error::Overflow { .. }) => false,
        Err(error) => panic!("{big} with {strategy:?}: {error}"),
    }
}

#[test]
fn costs_up_to_64_bits_are_exact_or_refused() {
    for &strategy in Strategy::ALL {
        for bits in 28..=63 {
            for is_squared in [false, true] {
                let is_solved = is_solved_exactly(i64::MAX >> (63 - bits), is_squared, strategy);
                assert!(is_solved || bits > 48, "{bits} bits are refused");
            }
        }
    }
}

/// The payload of the panics below.
#[derive(Debug)]
struct Mishap;

thread_local! {
    /// A share of a test's counter, which a thread gives up only when it ends.
    static PRESENCE: OnceCell<Arc<AtomicUsize>> = const { OnceCell::new() };
}

/// A cost that no search can bound. It marks the threads that call it, and panics at one call.
struct Fragile {
    calls: Arc<AtomicUsize>,
    fatal_call: usize,
}

impl CostFunction for Fragile {
    type Value = u8;

    fn cost(&self, values: &[u8]) -> u64 {
        PRESENCE.with(|presence| _ = presence.get_or_init(|| self.calls.clone()));
        if self.calls.fetch_add(1, Relaxed) == self.fatal_call {
            panic_any(Mishap);
        }
        1 + values.iter().fold(0, |hash, &value| (hash * 31 + u64::from(value)) % 1009)
    }

    fn max_cost(&self, _: usize) -> u64 {
        1009
    }
}

/// Checks that the panic in `task` comes out of it, and that every thread it used has ended.
fn assert_unwinds(fatal_call: usize, task: impl FnOnce(Model) + Send + 'static) {
    let calls = Arc::new(AtomicUsize::new(0));
    let mut model = Model::new();
    let x = model.vars("x", 30, 0..5);
    model.minimize("fragile", Fragile { calls: calls.clone(), fatal_call }.on(&x));
    let panic = std::thread::spawn(move || task(model)).join().unwrap_err();
    assert!(panic.is::<Mishap>());
    assert_eq!(Arc::strong_count(&calls), 1, "a thread is still alive");
}

#[test]
fn a_panic_during_the_search_reaches_the_caller_and_ends_all_threads() {
    for (threads, repeatable) in [(1, false), (3, false), (3, true)] {
        let solver = move |model: Model| model.solver().threads(threads).repeatable(repeatable);
        for fatal_call in [0, 300_000] {
            assert_unwinds(fatal_call, move |model| _ = solver(model).solve());
        }
        assert_unwinds(usize::MAX, move |model| {
            _ = solver(model).on_solution(|_| panic_any(Mishap)).solve();
        });
        assert_unwinds(usize::MAX, move |model| {
            let mut reports = 0..;
            let fail_later = |_: &softcp::Progress| {
                if reports.next() == Some(12) {
                    panic_any(Mishap);
                }
            };
            _ = solver(model).on_progress(fail_later).solve();
        });
    }
}

#[test]
fn a_panic_in_a_rules_closure_reaches_the_caller_and_spares_the_model() {
    let mut model = Model::new();
    let x = model.var("x", 1..4);
    let fragile = |value: i32| if value == 3 { panic_any(Mishap) } else { value };
    let statements: [&dyn Fn(&mut Model); 3] = [
        &|model| _ = model.minimize("table", table(x, fragile)),
        &|model| _ = model.minimize("sum", sum([x], fragile)),
        &|model| _ = model.require("rule", rule!(fragile(x) > 1)),
    ];
    for state in statements {
        assert!(catch_unwind(AssertUnwindSafe(|| state(&mut model))).unwrap_err().is::<Mishap>());
    }
    model.maximize("size", x);
    assert_eq!(model.solve().unwrap().best().unwrap().get(x), 3);
}
