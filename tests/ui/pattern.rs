use softcp::prelude::*;

fn main() {
    let mut model = Model::new();
    let row = model.vars("row", 3, ['a', 'b']);
    model.require("empty", pattern!().never_in(&row));
    model.require("commas", pattern!('a', 'b').never_in(&row));
    model.require("open choice", pattern!(('a' |) 'b').never_in(&row));
    model.require("backwards", pattern!('a'{3,2}).never_in(&row));
    model.require("negated sequence", pattern!(!('a' 'b')).never_in(&row));
    model.require("other type", pattern!('a' true).never_in(&row));
}
