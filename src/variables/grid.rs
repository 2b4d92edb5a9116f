//! Tables of rows and columns.

use std::fmt::{self, Display};
use std::ops::{Index, IndexMut};
use std::sync::Arc;

use super::Line;

/// The rows or the columns of a [`Grid`], or the items of a list: a number of them, or a label for each.
///
/// Labels show up in the names of variables, and so in every explanation.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Axis {
    len: usize,
    labels: Option<Arc<[String]>>,
}

impl Axis {
    /// The number of rows or columns.
    pub fn len(&self) -> usize {
        self.len
    }

    /// Whether there is none.
    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    /// The label at `index`, or the index itself if there is no label for it.
    pub fn label(&self, index: usize) -> String {
        let label = self.labels.as_ref().and_then(|labels| labels.get(index));
        label.cloned().unwrap_or_else(|| index.to_string())
    }
}

impl From<usize> for Axis {
    fn from(len: usize) -> Self {
        Self { len, labels: None }
    }
}

impl<L: Display> FromIterator<L> for Axis {
    fn from_iter<I: IntoIterator<Item = L>>(labels: I) -> Self {
        let labels: Arc<[String]> = labels.into_iter().map(|label| label.to_string()).collect();
        Self { len: labels.len(), labels: Some(labels) }
    }
}

impl<L: Display> From<&[L]> for Axis {
    fn from(labels: &[L]) -> Self {
        labels.iter().collect()
    }
}

impl<L: Display> From<&Vec<L>> for Axis {
    fn from(labels: &Vec<L>) -> Self {
        labels.iter().collect()
    }
}

impl<L: Display> From<Vec<L>> for Axis {
    fn from(labels: Vec<L>) -> Self {
        labels.into_iter().collect()
    }
}

impl<L: Display, const N: usize> From<[L; N]> for Axis {
    fn from(labels: [L; N]) -> Self {
        labels.iter().collect()
    }
}

/// Rows by columns of domains, of variables or of values. Index it with `grid[(row, column)]`.
///
/// `Display` and `Debug` print it as a table under its labels.
///
/// ```
/// use softcp::Grid;
///
/// let hours = Grid::from_fn(["A", "B"], 3, |row, day| 4 * (row + day));
/// assert_eq!(hours[(1, 2)], 12);
/// assert_eq!(hours.column(1).iter().sum::<usize>(), 12);
/// assert_eq!(hours.to_string(), "   0  1  2\nA  0  4  8\nB  4  8  12\n");
/// ```
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Grid<T> {
    pub(super) axes: Arc<[Axis; 2]>,
    pub(super) cells: Vec<T>,
}

impl<T> Grid<T> {
    /// A grid with the same item in every cell.
    pub fn filled(rows: impl Into<Axis>, columns: impl Into<Axis>, item: T) -> Self
    where
        T: Clone,
    {
        Self::from_fn(rows, columns, |_, _| item.clone())
    }

    /// A grid with `cell(row, column)` in each cell.
    pub fn from_fn(
        rows: impl Into<Axis>,
        columns: impl Into<Axis>,
        mut cell: impl FnMut(usize, usize) -> T,
    ) -> Self {
        let (rows, columns) = (rows.into(), columns.into());
        let places =
            (0..rows.len).flat_map(|row| (0..columns.len).map(move |column| (row, column)));
        let cells = places.map(|(row, column)| cell(row, column)).collect();
        Self { axes: Arc::new([rows, columns]), cells }
    }

    /// The number and the labels of the rows.
    pub fn row_axis(&self) -> &Axis {
        &self.axes[0]
    }

    /// The number and the labels of the columns.
    pub fn column_axis(&self) -> &Axis {
        &self.axes[1]
    }

    /// The item in a cell, or `None` outside the grid.
    pub fn get(&self, row: usize, column: usize) -> Option<&T> {
        self.place(row, column).map(|place| &self.cells[place])
    }

    /// One row.
    ///
    /// # Panics
    /// If there is no such row.
    #[track_caller]
    pub fn row(&self, row: usize) -> Line<'_, T> {
        let [rows, columns] = &*self.axes;
        assert!(row < rows.len, "row {row} is outside a grid of {} rows", rows.len);
        Line::strided(&self.cells, row * columns.len, 1, columns.len)
    }

    /// One column.
    ///
    /// # Panics
    /// If there is no such column.
    #[track_caller]
    pub fn column(&self, column: usize) -> Line<'_, T> {
        let [rows, columns] = &*self.axes;
        assert!(column < columns.len, "column {column} is outside a grid of {}", columns.len);
        Line::strided(&self.cells, column, columns.len, rows.len)
    }

    /// The rows, from the top.
    pub fn rows(&self) -> impl ExactSizeIterator<Item = Line<'_, T>> + DoubleEndedIterator + Clone {
        (0..self.row_axis().len).map(|row| self.row(row))
    }

    /// The columns, from the left.
    pub fn columns(
        &self,
    ) -> impl ExactSizeIterator<Item = Line<'_, T>> + DoubleEndedIterator + Clone {
        (0..self.column_axis().len).map(|column| self.column(column))
    }

    /// Every cell, row by row.
    pub fn iter(&self) -> std::slice::Iter<'_, T> {
        self.cells.iter()
    }

    /// A grid with the same labels, and `convert` applied to each cell.
    pub fn map<U>(&self, convert: impl FnMut(&T) -> U) -> Grid<U> {
        Grid { axes: self.axes.clone(), cells: self.iter().map(convert).collect() }
    }

    fn place(&self, row: usize, column: usize) -> Option<usize> {
        let [rows, columns] = &*self.axes;
        (row < rows.len && column < columns.len).then(|| row * columns.len + column)
    }

    #[track_caller]
    fn expect_place(&self, (row, column): (usize, usize)) -> usize {
        let Some(place) = self.place(row, column) else {
            let [rows, columns] = &*self.axes;
            panic!("({row}, {column}) is outside a grid of {} by {}", rows.len, columns.len)
        };
        place
    }
}

impl Grid<String> {
    fn print(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [rows, columns] = &*self.axes;
        let table =
            Grid::from_fn(rows.len + 1, columns.len + 1, |row, column| match (row, column) {
                (0, 0) => String::new(),
                (0, _) => columns.label(column - 1),
                (_, 0) => rows.label(row - 1),
                _ => self[(row - 1, column - 1)].clone(),
            });
        let widest = |texts: Line<String>| texts.iter().map(|text| text.chars().count()).max();
        let widths: Vec<usize> = table.columns().filter_map(widest).collect();
        table.rows().try_for_each(|row| {
            let padded = row.iter().zip(&widths).map(|(text, &width)| format!("{text:width$}"));
            writeln!(formatter, "{}", padded.collect::<Vec<_>>().join("  ").trim_end())
        })
    }
}

impl<T> Index<(usize, usize)> for Grid<T> {
    type Output = T;

    #[track_caller]
    fn index(&self, cell: (usize, usize)) -> &T {
        &self.cells[self.expect_place(cell)]
    }
}

impl<T> IndexMut<(usize, usize)> for Grid<T> {
    #[track_caller]
    fn index_mut(&mut self, cell: (usize, usize)) -> &mut T {
        let place = self.expect_place(cell);
        &mut self.cells[place]
    }
}

impl<T> IntoIterator for Grid<T> {
    type Item = T;
    type IntoIter = std::vec::IntoIter<T>;

    fn into_iter(self) -> Self::IntoIter {
        self.cells.into_iter()
    }
}

impl<'a, T> IntoIterator for &'a Grid<T> {
    type Item = &'a T;
    type IntoIter = std::slice::Iter<'a, T>;

    fn into_iter(self) -> Self::IntoIter {
        self.iter()
    }
}

impl<T: Display> Display for Grid<T> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.map(T::to_string).print(formatter)
    }
}

impl<T: fmt::Debug> fmt::Debug for Grid<T> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.map(|cell| format!("{cell:?}")).print(formatter)
    }
}
