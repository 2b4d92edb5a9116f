use softcp::prelude::*;

fn main() {
    let mut model = Model::new();
    let row = model.vars("row", 3, ['a', 'b']);
    model.require("no bound", count(&row, 'a'));
    model.require("handles", row[0] == row[1]);
    model.minimize("not an amount", row[0].is('a'));
}
