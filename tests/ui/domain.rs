use softcp::prelude::*;

#[derive(Domain, Clone, Debug, PartialEq)]
enum Empty {}

#[derive(Domain, Clone, Debug, PartialEq)]
struct Unlisted {
    name: String,
}

#[derive(Domain, Clone, Debug, PartialEq)]
enum OnVariant {
    #[domain(1..=3)]
    Floor(bool),
}

#[derive(Domain, Clone, Debug, PartialEq)]
struct NoValues(#[domain] u8);

#[derive(Domain, Clone, Debug, PartialEq)]
struct Twice(#[domain(0..2)] #[domain(0..3)] u8);

fn main() {
    let _ = (Empty::values(), Unlisted::values(), OnVariant::values(), NoValues::values());
}
