//! The dual of the assignment problem, by the Hungarian method (Kuhn, 1955) with shortest paths.
//!
//! Invariant: a row's potential plus a column's never exceeds their cost, and equals it where the
//! two are matched. Once all rows are matched, the potentials add up to the cheapest assignment.

use cp_core::{Meter, Stopped};

/// A number for each row and for each column of a square table.
#[derive(Debug)]
pub(super) struct Potentials {
    pub(super) rows: Vec<i64>,
    pub(super) columns: Vec<i64>,
}

impl Potentials {
    /// `costs` holds `size` rows of `size` entries.
    pub(super) fn of(costs: &[i64], size: usize, meter: &mut Meter) -> Result<Self, Stopped> {
        let (mut rows, mut columns) = (vec![0; size], vec![0; size]);
        let mut owners: Vec<Option<usize>> = vec![None; size];
        for newcomer in 0..size {
            // For each column, its least reduced cost from a row reached so far, and the column
            // through which that row was reached.
            let mut nearest: Vec<(i64, Option<usize>)> = vec![(i64::MAX, None); size];
            let (mut is_reached, mut latest) = (vec![false; size], None);
            while let Some(row) = latest.map_or(Some(newcomer), |column: usize| owners[column]) {
                meter.spend(6 * size as u64)?;
                let mut closest = (i64::MAX, 0);
                for column in (0..size).filter(|&column| !is_reached[column]) {
                    let reduced = costs[row * size + column] - rows[row] - columns[column];
                    if reduced < nearest[column].0 {
                        nearest[column] = (reduced, latest);
                    }
                    closest = closest.min((nearest[column].0, column));
                }
                rows[newcomer] += closest.0;
                for column in 0..size {
                    match owners[column].filter(|_| is_reached[column]) {
                        Some(owner) => {
                            rows[owner] += closest.0;
                            columns[column] -= closest.0;
                        }
                        None => nearest[column].0 -= closest.0,
                    }
                }
                (is_reached[closest.1], latest) = (true, Some(closest.1));
            }
            while let Some(column) = latest {
                latest = nearest[column].1;
                owners[column] = latest.map_or(Some(newcomer), |previous| owners[previous]);
            }
        }
        Ok(Self { rows, columns })
    }
}

#[cfg(test)]
mod tests {
    use cp_core::testing::Rng;
    use cp_core::{Control, Tuples};

    use super::*;

    #[test]
    fn the_potentials_add_up_to_the_cheapest_assignment() {
        let (rng, control) = (&mut Rng::with_seed(1), Control::new());
        for size in (1..=5).cycle().take(60) {
            let costs: Vec<i64> = (0..size * size).map(|_| rng.i64(-5..20)).collect();
            let mut cheapest = i64::MAX;
            Tuples::for_each(&vec![size; size], |picks| {
                if (0..size).all(|column| picks.contains(&column)) {
                    cheapest =
                        cheapest.min((0..size).map(|row| costs[row * size + picks[row]]).sum());
                }
            });
            let Potentials { rows, columns } =
                Potentials::of(&costs, size, &mut control.meter()).unwrap();
            assert_eq!(rows.iter().chain(&columns).sum::<i64>(), cheapest);
            assert!((0..size * size).all(|at| rows[at / size] + columns[at % size] <= costs[at]));
        }
    }
}
