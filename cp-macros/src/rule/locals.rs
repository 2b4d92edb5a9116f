//! Finding the locals that an expression uses, so that they can be captured one by one.

use proc_macro2::Span;
use quote::ToTokens;
use syn::parse::ParseStream;
use syn::visit_mut::{self, VisitMut};
use syn::{
    Expr, ExprMacro, FieldValue, Ident, Pat, PatIdent, Token, parse_quote, parse_quote_spanned,
};

/// Replaces each local by a dereference of a new name. Returns the new names and the locals.
pub(super) fn capture(expression: &mut Expr) -> Vec<(Ident, Ident)> {
    let mut finder = Finder::default();
    finder.visit_expr_mut(expression);
    finder.captured
}

#[derive(Default)]
struct Finder {
    captured: Vec<(Ident, Ident)>,
    /// The names that the expression itself has bound, at the point being visited.
    bound: Vec<Ident>,
}

impl Finder {
    fn is_local(&self, name: &Ident) -> bool {
        !name.to_string().starts_with(char::is_uppercase) && !self.bound.contains(name)
    }

    fn name_for(&mut self, local: &Ident) -> Ident {
        let known = self.captured.iter().position(|(_, known)| known == local);
        let index = known.unwrap_or_else(|| {
            let name = Ident::new(&format!("local_{}", self.captured.len()), Span::mixed_site());
            self.captured.push((name, local.clone()));
            self.captured.len() - 1
        });
        self.captured[index].0.clone()
    }

    fn scoped(&mut self, visit: impl FnOnce(&mut Self)) {
        let outer = self.bound.len();
        visit(self);
        self.bound.truncate(outer);
    }
}

impl VisitMut for Finder {
    fn visit_expr_mut(&mut self, expression: &mut Expr) {
        if let Expr::Macro(call) = expression
            && let Some(as_match) = expand_matches(call)
        {
            *expression = as_match;
        }
        match expression {
            Expr::Path(path) => {
                if let Some(local) = path.path.get_ident().filter(|name| self.is_local(name)) {
                    let name = self.name_for(local);
                    *expression = parse_quote_spanned!(local.span()=> (*#name));
                }
            }
            Expr::Let(binding) => {
                self.visit_expr_mut(&mut binding.expr);
                self.visit_pat_mut(&mut binding.pat);
            }
            Expr::If(choice) => {
                self.scoped(|finder| {
                    finder.visit_expr_mut(&mut choice.cond);
                    finder.visit_block_mut(&mut choice.then_branch);
                });
                choice.else_branch.iter_mut().for_each(|(_, branch)| self.visit_expr_mut(branch));
            }
            Expr::Closure(_) | Expr::ForLoop(_) | Expr::While(_) => {
                self.scoped(|finder| visit_mut::visit_expr_mut(finder, expression));
            }
            _ => visit_mut::visit_expr_mut(self, expression),
        }
    }

    fn visit_arm_mut(&mut self, arm: &mut syn::Arm) {
        self.scoped(|finder| visit_mut::visit_arm_mut(finder, arm));
    }

    fn visit_block_mut(&mut self, block: &mut syn::Block) {
        self.scoped(|finder| visit_mut::visit_block_mut(finder, block));
    }

    fn visit_local_mut(&mut self, binding: &mut syn::Local) {
        binding.init.iter_mut().for_each(|init| self.visit_local_init_mut(init));
        self.visit_pat_mut(&mut binding.pat);
    }

    fn visit_pat_ident_mut(&mut self, pattern: &mut PatIdent) {
        self.bound.push(pattern.ident.clone());
        visit_mut::visit_pat_ident_mut(self, pattern);
    }

    fn visit_field_value_mut(&mut self, field: &mut FieldValue) {
        // `Point { x }` must be written out before its `x` can change.
        field.colon_token.get_or_insert_default();
        self.visit_expr_mut(&mut field.expr);
    }

    fn visit_type_mut(&mut self, _: &mut syn::Type) {}
}

/// `matches!(..)` as a `match`, since the inside of a macro call cannot be rewritten.
fn expand_matches(call: &ExprMacro) -> Option<Expr> {
    call.mac.path.segments.last().filter(|last| last.ident == "matches")?;
    let parser = |input: ParseStream| {
        let subject: Expr = input.parse()?;
        input.parse::<Token![,]>()?;
        let mut arm = Pat::parse_multi_with_leading_vert(input)?.into_token_stream();
        if let Some(keyword) = input.parse::<Option<Token![if]>>()? {
            keyword.to_tokens(&mut arm);
            input.parse::<Expr>()?.to_tokens(&mut arm);
        }
        input.parse::<Option<Token![,]>>()?;
        Ok(parse_quote!((match (#subject) { #arm => true, _ => false })))
    };
    call.mac.parse_body_with(parser).ok()
}
