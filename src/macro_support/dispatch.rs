//! Treating variables differently from other data, without the macro knowing any type.
//!
//! Each wrapper has an inherent method for the special types, and a trait method of the same name
//! for all others. Rust prefers the inherent one where it applies.

use std::ops::Deref;

use super::Probe;
use crate::{Expr, Value, Var};

/// An owned value that is used through `*`, like a reference.
#[derive(Clone, Copy)]
pub struct Held<T>(T);

impl<T> Deref for Held<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.0
    }
}

/// A local that a rule uses. It is copied if it can be, so that the rule may outlive a loop index.
pub struct Local<'a, T>(pub &'a T);

impl<T: Copy> Local<'_, T> {
    pub fn softcp_capture(self) -> Held<T> {
        Held(*self.0)
    }
}

pub trait BorrowLocal<'a, T> {
    fn softcp_capture(self) -> &'a T;
}

impl<'a, T> BorrowLocal<'a, T> for Local<'a, T> {
    fn softcp_capture(self) -> &'a T {
        self.0
    }
}

/// A place in an expression. Reading a variable gives its value, and anything else stays itself.
pub struct Place<'a, T: ?Sized>(pub &'a T);

/// The result of a call in an expression, to be read in the same way.
pub struct Returned<T>(pub T);

/// What stands for a value that depends on variables.
pub trait Symbolic {
    type Value;
    fn value(&self, probe: &Probe) -> Self::Value;
}

impl<T: Value> Symbolic for Var<T> {
    type Value = T;

    fn value(&self, probe: &Probe) -> T {
        probe.value(*self)
    }
}

impl Symbolic for Expr<'_> {
    type Value = i64;

    fn value(&self, probe: &Probe) -> i64 {
        probe.amount(self)
    }
}

impl<S: Symbolic> Symbolic for &S {
    type Value = S::Value;

    fn value(&self, probe: &Probe) -> S::Value {
        S::value(self, probe)
    }
}

impl<S: Symbolic> Place<'_, S> {
    pub fn softcp_read(self, probe: &Probe) -> Held<S::Value> {
        Held(self.0.value(probe))
    }
}

impl<S: Symbolic> Returned<S> {
    pub fn softcp_read(self, probe: &Probe) -> S::Value {
        self.0.value(probe)
    }
}

pub trait ReadData {
    type Data;
    fn softcp_read(self, probe: &Probe) -> Self::Data;
}

impl<'a, T: ?Sized> ReadData for Place<'a, T> {
    type Data = &'a T;

    fn softcp_read(self, _: &Probe) -> &'a T {
        self.0
    }
}

impl<T> ReadData for Returned<T> {
    type Data = T;

    fn softcp_read(self, _: &Probe) -> T {
        self.0
    }
}

/// An operand of arithmetic, which may be an integer, an integer variable or an expression.
pub struct Operand<'o, T: ?Sized>(pub &'o T);

impl<'a, T: Clone + Into<Expr<'a>>> Operand<'_, T> {
    pub fn softcp_linear(self) -> Option<Expr<'a>> {
        Some(self.0.clone().into())
    }
}

pub trait NotLinear: Sized {
    fn softcp_linear(self) -> Option<Expr<'static>> {
        None
    }
}

impl<T: ?Sized> NotLinear for Operand<'_, T> {}
