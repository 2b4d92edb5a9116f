use softcp::prelude::*;

#[derive(Domain, Clone, Debug, PartialEq)]
enum Shift {
    Off,
    Day,
}

fn main() {
    let mut model = Model::new();
    let (x, shift) = (model.var("x", 0..9_i32), model.var("shift", Shift::values()));
    model.require("empty", rule!());
    model.require("assignment", rule!(x = 3));
    model.require("no comparison", rule!(x + 1));
    model.require("cut off", rule!(x >));
    model.require("other type", rule!(shift == x));
    model.require("unknown name", rule!(x < limit));
}
