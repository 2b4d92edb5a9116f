//! The names of variables. They share their prefixes, and become text only when printed.

use std::fmt;
use std::sync::Arc;

use super::Axis;
use crate::text::abridged;

/// The name of a variable or of a group of them, such as `week.shifts[A, Mon]`.
#[derive(Clone, Default)]
pub struct Name {
    parent: Option<Arc<Name>>,
    last: Segment,
}

#[derive(Clone, Default)]
enum Segment {
    #[default]
    Root,
    Field(Arc<str>),
    /// A list's labels, which its items share. It prints as nothing.
    Labels(Arc<Axis>),
    Index(usize),
    /// A grid's rows and columns, which its cells share. It prints as nothing.
    Axes(Arc<[Axis; 2]>),
    Cell(usize),
}

impl Name {
    /// The name of a part: `task` gives `task.start`.
    #[must_use]
    pub fn field(&self, field: &str) -> Self {
        let is_root = matches!(self.last, Segment::Root);
        let parent = (!is_root).then(|| Arc::new(self.clone()));
        Self { parent, last: Segment::Field(field.into()) }
    }

    /// The names of a list's items: `task` gives `task[0]`, `task[1]` and so on without end.
    pub fn items(&self) -> impl Iterator<Item = Self> + use<> {
        self.clone().children(Segment::Index)
    }

    /// One name for each place of `axis`, with its label.
    pub(crate) fn along(self, axis: Axis) -> impl Iterator<Item = Self> {
        let (parent, len) = (Some(Arc::new(self)), axis.len());
        Self { parent, last: Segment::Labels(Arc::new(axis)) }.children(Segment::Index).take(len)
    }

    /// The names of a grid's cells, row by row.
    pub(super) fn cells(&self, axes: Arc<[Axis; 2]>) -> impl Iterator<Item = Self> + use<> {
        let parent = Some(Arc::new(self.clone()));
        Self { parent, last: Segment::Axes(axes) }.children(Segment::Cell)
    }

    fn children(self, segment: fn(usize) -> Segment) -> impl Iterator<Item = Self> {
        let parent = Some(Arc::new(self));
        (0..).map(move |index| Self { parent: parent.clone(), last: segment(index) })
    }

    /// What the item at `index` of this name's list is called.
    fn label(&self, index: usize) -> String {
        match self.parent.as_ref().map(|parent| &parent.last) {
            Some(Segment::Labels(axis)) => axis.label(index),
            _ => index.to_string(),
        }
    }

    fn axes(&self) -> Option<&[Axis; 2]> {
        match &self.parent.as_ref()?.last {
            Segment::Axes(axes) => Some(axes),
            _ => None,
        }
    }

    /// The place of this name among the children of `parent`, if it is one of them.
    fn place_in(&self, parent: &Arc<Self>) -> Option<usize> {
        let is_child = self.parent.as_ref().is_some_and(|own| Arc::ptr_eq(own, parent));
        match self.last {
            Segment::Index(place) | Segment::Cell(place) if is_child => Some(place),
            _ => None,
        }
    }
}

impl fmt::Display for Name {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(parent) = &self.parent {
            write!(formatter, "{parent}")?;
        }
        match (&self.last, self.axes()) {
            (Segment::Field(field), _) if self.parent.is_some() => write!(formatter, ".{field}"),
            (Segment::Field(field), _) => formatter.write_str(field),
            (Segment::Index(index), _) => write!(formatter, "[{}]", self.label(*index)),
            (Segment::Cell(cell), Some([rows, columns])) => {
                let (row, column) = (cell / columns.len(), cell % columns.len());
                write!(formatter, "[{}, {}]", rows.label(row), columns.label(column))
            }
            _ => Ok(()),
        }
    }
}

impl fmt::Debug for Name {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, formatter)
    }
}

/// Names several variables briefly, as `shifts[A, *]` or `queens[2..=5]` where that is exact.
pub(crate) fn summarize(names: &[&Name]) -> String {
    as_slice(names).unwrap_or_else(|| abridged(names.iter().map(ToString::to_string)))
}

fn as_slice(names: &[&Name]) -> Option<String> {
    let [first, _, ..] = names else { return None };
    let parent = first.parent.as_ref()?;
    let places: Vec<usize> =
        names.iter().map(|name| name.place_in(parent)).collect::<Option<_>>()?;
    let Some([rows, columns]) = first.axes() else {
        let whole = places.windows(2).all(|pair| pair[0] + 1 == pair[1]);
        let [from, to] = [places[0], places[places.len() - 1]].map(|place| first.label(place));
        return whole.then(|| format!("{parent}[{from}..={to}]"));
    };
    if !places.is_sorted_by(|earlier, later| earlier < later) {
        return None;
    }
    let along = |part: fn(usize, usize) -> usize| {
        let mut used: Vec<usize> = places.iter().map(|&cell| part(cell, columns.len())).collect();
        used.sort_unstable();
        used.dedup();
        used
    };
    let (down, across) = (along(|cell, width| cell / width), along(|cell, width| cell % width));
    (down.len() * across.len() == places.len())
        .then(|| format!("{parent}[{}, {}]", span(rows, &down), span(columns, &across)))
}

fn span(axis: &Axis, used: &[usize]) -> String {
    match *used {
        [only] => axis.label(only),
        _ if used.len() == axis.len() => "*".into(),
        [first, .., last] if last - first + 1 == used.len() => {
            format!("{}..={}", axis.label(first), axis.label(last))
        }
        _ => format!("{{{}}}", abridged(used.iter().map(|&index| axis.label(index)))),
    }
}
