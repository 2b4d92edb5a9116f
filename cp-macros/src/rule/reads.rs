//! Rewriting an expression so that each variable in it gives its value.

use proc_macro2::TokenStream;
use quote::quote;
use syn::spanned::Spanned;
use syn::visit_mut::{self, VisitMut};
use syn::{BinOp, Expr, UnOp, parse_quote_spanned};

use super::{is_constructor, probe};

/// A closure from a probe to the expression's value.
pub(super) fn test(expression: &Expr) -> TokenStream {
    let (mut expression, probe) = (expression.clone(), probe());
    Reads.visit_expr_mut(&mut expression);
    quote!(move |#probe: &::softcp::macro_support::Probe| -> bool { #expression })
}

/// The expression with the variables inside it read, but not itself if it is one.
pub(super) fn inside(expression: &Expr) -> Expr {
    let mut expression = expression.clone();
    Reads.visit_inside(&mut expression);
    expression
}

struct Reads;

impl Reads {
    fn visit_inside(&mut self, expression: &mut Expr) {
        match expression {
            Expr::Paren(inner) => self.visit_inside(&mut inner.expr),
            Expr::Group(inner) => self.visit_inside(&mut inner.expr),
            Expr::Unary(unary) if matches!(unary.op, UnOp::Deref(_)) => {
                self.visit_inside(&mut unary.expr)
            }
            Expr::Call(call) => {
                call.args.iter_mut().for_each(|argument| self.visit_expr_mut(argument))
            }
            Expr::Assign(assign) => self.visit_expr_mut(&mut assign.right),
            Expr::Binary(binary) if assigns(binary.op) => self.visit_expr_mut(&mut binary.right),
            _ => visit_mut::visit_expr_mut(self, expression),
        }
    }
}

impl VisitMut for Reads {
    fn visit_expr_mut(&mut self, expression: &mut Expr) {
        let (is_place, is_call) = match &*expression {
            Expr::Paren(_) | Expr::Group(_) => return visit_mut::visit_expr_mut(self, expression),
            Expr::Path(path) => (!is_constructor(&path.path), false),
            Expr::Unary(unary) => (matches!(unary.op, UnOp::Deref(_)), false),
            Expr::Field(_) | Expr::Index(_) => (true, false),
            Expr::Call(call) => {
                (false, !matches!(&*call.func, Expr::Path(at) if is_constructor(&at.path)))
            }
            Expr::MethodCall(call) => (false, !infers_its_type(call)),
            _ => (false, false),
        };
        self.visit_inside(expression);
        let (span, probe) = (expression.span(), probe());
        if is_place {
            *expression = parse_quote_spanned!(span=>
                (*::softcp::macro_support::Place(&#expression).softcp_read(#probe)));
        } else if is_call {
            *expression = parse_quote_spanned!(span=>
                ::softcp::macro_support::Returned(#expression).softcp_read(#probe));
        }
    }

    /// The constants of a pattern are not read, but its guard is.
    fn visit_pat_mut(&mut self, pattern: &mut syn::Pat) {
        if let syn::Pat::Guard(guarded) = pattern {
            self.visit_expr_mut(&mut guarded.guard);
        }
    }

    fn visit_type_mut(&mut self, _: &mut syn::Type) {}
}

/// Whether a call takes its type from its surroundings, which a wrapper would hide.
pub(super) fn infers_its_type(call: &syn::ExprMethodCall) -> bool {
    ["into", "collect", "sum", "product"].iter().any(|name| call.method == name)
        && call.turbofish.is_none()
}

fn assigns(operator: BinOp) -> bool {
    matches!(
        operator,
        BinOp::AddAssign(_)
            | BinOp::SubAssign(_)
            | BinOp::MulAssign(_)
            | BinOp::DivAssign(_)
            | BinOp::RemAssign(_)
            | BinOp::BitAndAssign(_)
            | BinOp::BitOrAssign(_)
            | BinOp::BitXorAssign(_)
            | BinOp::ShlAssign(_)
            | BinOp::ShrAssign(_)
    )
}
