//! The cheapest Latin square: no digit twice in a row or a column, and a price on each placement.

use softcp::prelude::*;

const SIZE: usize = 5;

/// Made-up prices, spread from 0 to 22.
fn price(row: usize, column: usize, digit: usize) -> usize {
    (7 * row * row + 11 * column * digit + 5 * row * digit + 3 * digit * digit + column) % 23
}

fn main() -> Result<(), softcp::Error> {
    let mut model = Model::new();
    let square = model.grid("square", SIZE, SIZE, 1..=SIZE);
    model.require("rows", square.rows().map(all_different));
    model.require("columns", square.columns().map(all_different));
    for row in 0..SIZE {
        for column in 0..SIZE {
            model
                .minimize("price", table(square[(row, column)], |digit| price(row, column, digit)));
        }
    }

    let outcome = model.solve()?;
    let best = outcome.best().expect("Latin squares exist");
    println!("{}\n{outcome}", best.get(&square));
    assert_eq!(outcome.status(), Status::Optimal);
    assert_eq!(best.cost(), 185);
    Ok(())
}

#[test]
fn finds_the_known_optimum() {
    main().unwrap();
}
