use softcp::prelude::*;

#[cost_function]
struct NotAFunction;

#[cost_function(hard)]
fn with_arguments(works: bool) -> u32 {
    works.into()
}

#[cost_function]
fn no_variables(#[data] price: u32) -> u32 {
    price
}

#[cost_function]
fn no_cost(works: bool) {}

#[cost_function]
fn by_reference(works: &bool) -> bool {
    *works
}

#[cost_function]
fn generic<T>(value: T) -> u32 {
    0
}

#[cost_function]
async fn waits(works: bool) -> bool {
    works
}

#[cost_function]
fn not_a_cost(works: bool) -> String {
    works.to_string()
}

fn main() {
    let mut model = Model::new();
    let works = model.var("works", bool::values());
    model.minimize("still accepted", [with_arguments(works), no_cost(works), by_reference(works)]);
}
