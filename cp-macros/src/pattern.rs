//! `pattern!`.

use proc_macro2::{Span, TokenStream};
use quote::{ToTokens, quote, quote_spanned};
use syn::parse::{Parse, ParseStream, Parser};
use syn::spanned::Spanned;
use syn::token::{Brace, Bracket, Paren};
use syn::{
    Error, Expr, Ident, Lit, LitInt, Pat, Path, Result, Token, Type, braced, bracketed,
    parenthesized, parse_quote,
};

const EXPECTED: &str = "expected a value, `_`, `!value`, `{expression}`, `[pattern]` or `(group)`";

enum Node {
    Any,
    Value(TokenStream),
    /// A Rust pattern, with its guard if it has one.
    Fitting(TokenStream),
    /// Any value but those that one of the nodes matches. Each is a `Value` or a `Fitting`.
    Except(Vec<Node>),
    Sequence(Vec<Node>),
    Choice(Vec<Node>),
    Repeat(Box<Node>, usize, Option<usize>),
}

pub(crate) fn expand(input: TokenStream) -> TokenStream {
    match typed_pattern.parse2(input) {
        Ok((kind, node)) => {
            let (atoms, pattern) = (atoms(), node.generate());
            quote!({
                let #atoms = ::softcp::macro_support::Atoms::<#kind>::default();
                #pattern
            })
        }
        Err(error) => {
            let error = error.into_compile_error();
            quote!({ #error ::softcp::Pattern::any() })
        }
    }
}

/// The name of what makes the single values. It carries their type from each to the next.
fn atoms() -> Ident {
    Ident::new("atoms", Span::mixed_site())
}

fn typed_pattern(input: ParseStream) -> Result<(Type, Node)> {
    if input.parse::<Option<Token![<]>>()?.is_none() {
        return Ok((parse_quote!(_), input.parse()?));
    }
    let kind = input.parse()?;
    input.parse::<Token![>]>()?;
    Ok((kind, input.parse()?))
}

impl Parse for Node {
    fn parse(input: ParseStream) -> Result<Self> {
        let mut choices = vec![sequence(input)?];
        while input.parse::<Option<Token![|]>>()?.is_some() {
            choices.push(sequence(input)?);
        }
        Ok(if choices.len() == 1 { choices.remove(0) } else { Self::Choice(choices) })
    }
}

fn sequence(input: ParseStream) -> Result<Node> {
    let mut parts = vec![repeated(input)?];
    while !input.is_empty() && !input.peek(Token![|]) {
        parts.push(repeated(input)?);
    }
    Ok(if parts.len() == 1 { parts.remove(0) } else { Node::Sequence(parts) })
}

fn repeated(input: ParseStream) -> Result<Node> {
    let mut node = atom(input)?;
    loop {
        let (min, max) = if input.parse::<Option<Token![*]>>()?.is_some() {
            (0, None)
        } else if input.parse::<Option<Token![+]>>()?.is_some() {
            (1, None)
        } else if input.parse::<Option<Token![?]>>()?.is_some() {
            (0, Some(1))
        } else if is_count(&input.fork()).unwrap_or(false) {
            counts(input)?
        } else {
            return Ok(node);
        };
        node = Node::Repeat(Box::new(node), min, max);
    }
}

/// Whether braces follow that hold a count, and not an expression.
fn is_count(input: ParseStream) -> Result<bool> {
    let content;
    braced!(content in input);
    content.parse::<LitInt>()?;
    Ok(content.is_empty() || content.peek(Token![,]))
}

fn counts(input: ParseStream) -> Result<(usize, Option<usize>)> {
    let content;
    let braces = braced!(content in input);
    let min = content.parse::<LitInt>()?.base10_parse()?;
    let max = match content.parse::<Option<Token![,]>>()? {
        None => Some(min),
        Some(_) if content.is_empty() => None,
        Some(_) => Some(content.parse::<LitInt>()?.base10_parse()?),
    };
    if max.is_some_and(|max| max < min) {
        return Err(Error::new(braces.span.join(), "the first count exceeds the second"));
    }
    Ok((min, max))
}

fn atom(input: ParseStream) -> Result<Node> {
    let content;
    if input.parse::<Option<Token![_]>>()?.is_some() {
        Ok(Node::Any)
    } else if let Some(bang) = input.parse::<Option<Token![!]>>()? {
        let excluded = match atom(input)? {
            Node::Choice(choices) => choices,
            single => vec![single],
        };
        if excluded.iter().all(|node| matches!(node, Node::Value(_) | Node::Fitting(_))) {
            return Ok(Node::Except(excluded));
        }
        Err(Error::new_spanned(bang, "`!` applies to one value, or to a choice of single values"))
    } else if input.peek(Paren) {
        parenthesized!(content in input);
        content.parse()
    } else if input.peek(Brace) {
        braced!(content in input);
        Ok(Node::Value(content.parse::<Expr>()?.into_token_stream()))
    } else if input.peek(Bracket) {
        bracketed!(content in input);
        let pattern = Pat::parse_multi(&content)?;
        let keyword: Option<Token![if]> = content.parse()?;
        let guard = keyword.map(|_| content.parse::<Expr>()).transpose()?;
        Ok(Node::Fitting(quote!(#pattern #keyword #guard)))
    } else if input.peek(Lit) {
        Ok(Node::Value(input.parse::<Lit>()?.into_token_stream()))
    } else {
        let expected = input.error(EXPECTED);
        Ok(Node::Value(Path::parse_mod_style(input).map_err(|_| expected)?.into_token_stream()))
    }
}

impl Node {
    fn generate(&self) -> TokenStream {
        let chain = |parts: &[Self], method: TokenStream| {
            let parts = parts.iter().map(Self::generate);
            parts
                .reduce(|chain, part| quote!(::softcp::Pattern::#method(#chain, #part)))
                .unwrap_or_default()
        };
        let atoms = atoms();
        match self {
            Self::Any => quote!(#atoms.any()),
            Self::Value(value) => quote_spanned!(value.span()=> #atoms.value(&(#value))),
            Self::Fitting(pattern) => {
                let text = format!("[{pattern}]");
                // The guard must see the user's own local of this name.
                let value = syn::Ident::new("value", proc_macro2::Span::mixed_site());
                quote!(#atoms.fitting(#text, |#value| ::core::matches!(#value, #pattern)))
            }
            Self::Except(excluded) => {
                let excluded = excluded.iter().map(Self::generate);
                quote!(#atoms.except([#(#excluded),*]))
            }
            Self::Sequence(parts) => chain(parts, quote!(then)),
            Self::Choice(parts) => chain(parts, quote!(or)),
            Self::Repeat(inner, min, max) => {
                let (inner, max) = (inner.generate(), max.map(|max| quote!(Some(#max))));
                let max = max.unwrap_or(quote!(None));
                quote!(::softcp::Pattern::repeat(#inner, #min, ::core::option::Option::#max))
            }
        }
    }
}
