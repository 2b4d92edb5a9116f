use softcp::prelude::*;

fn main() {
    let mut model = Model::new();
    let (x, works) = (model.var("x", 0..9_i32), model.var("works", bool::values()));
    model.require("empty", rule!());
    model.require("assignment", rule!(x = 3));
    model.require("no comparison", rule!(x + 1));
    model.require("cut off", rule!(x >));
    model.require("other type", rule!(works == x));
    model.require("unknown name", rule!(x < limit));
}
