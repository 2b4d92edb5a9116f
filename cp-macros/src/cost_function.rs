//! `#[cost_function]`.

use proc_macro2::TokenStream;
use quote::{ToTokens, format_ident, quote, quote_spanned};
use syn::spanned::Spanned;
use syn::visit_mut::{self, VisitMut};
use syn::{
    Attribute, Error, FnArg, Ident, ItemFn, Lifetime, Result, ReturnType, Signature, Type,
    TypeReference, parse_quote,
};

/// The most variables that a tuple can hold as a scope.
const MAX_VARIABLES: usize = 8;

struct Parameter {
    name: Ident,
    kind: Type,
    is_data: bool,
}

pub(crate) fn expand(arguments: TokenStream, item: TokenStream) -> TokenStream {
    let Ok(mut function) = syn::parse2::<ItemFn>(item.clone()) else {
        let first = item.clone().into_iter().next();
        let error = Error::new_spanned(first, "`#[cost_function]` goes on a function with a body");
        return [error.into_compile_error(), item].into_iter().collect();
    };
    let parameters = take_parameters(&mut function.sig);
    match validate(&arguments, &function.sig, &parameters) {
        Ok(()) => generate(function, &parameters),
        Err(error) => {
            [error.into_compile_error(), stub(&function, &parameters)].into_iter().collect()
        }
    }
}

/// Lists the parameters, and takes their `#[data]` marks away.
fn take_parameters(signature: &mut Signature) -> Vec<Parameter> {
    let typed = signature.inputs.iter_mut().filter_map(|input| match input {
        FnArg::Typed(typed) => Some(typed),
        FnArg::Receiver(_) => None,
    });
    let parameters = typed.enumerate().map(|(index, typed)| {
        let marks = typed.attrs.extract_if(.., |attribute| attribute.path().is_ident("data"));
        let is_data = marks.count() > 0;
        Parameter { name: format_ident!("argument_{index}"), kind: (*typed.ty).clone(), is_data }
    });
    parameters.collect()
}

fn validate(
    arguments: &TokenStream,
    signature: &Signature,
    parameters: &[Parameter],
) -> Result<()> {
    let refuse = |tokens: &dyn ToTokens, message| Err(Error::new_spanned(tokens, message));
    let variables: Vec<&Parameter> = parameters.iter().filter(|found| !found.is_data).collect();
    let is_borrowed = |kind: &&Type| match kind {
        Type::Reference(found) => found.lifetime.as_ref().is_none_or(|life| life.ident != "static"),
        _ => false,
    };
    if !arguments.is_empty() {
        refuse(arguments, "`#[cost_function]` takes no arguments")
    } else if let Some(receiver) = signature.receiver() {
        refuse(receiver, "a cost function cannot take `self`; pass it as a `#[data]` parameter")
    } else if let Some(keyword) = &signature.asyncness {
        refuse(keyword, "a cost function cannot be `async`")
    } else if let syn::Safety::Unsafe(keyword) = &signature.safety {
        refuse(keyword, "a cost function cannot be `unsafe`")
    } else if !signature.generics.params.is_empty() {
        refuse(&signature.generics, "a cost function cannot be generic; use `table` with a closure")
    } else if let Some(kind) = variables.iter().map(|found| &found.kind).find(is_borrowed) {
        refuse(kind, "a variable's value is passed by value; mark plain data with `#[data]`")
    } else if !(1..=MAX_VARIABLES).contains(&variables.len()) {
        refuse(&signature.ident, "a cost function takes the values of 1 to 8 variables")
    } else if matches!(signature.output, ReturnType::Default) {
        refuse(
            &signature.ident,
            "a cost function returns a number, an `Option` of one, or a `bool`",
        )
    } else {
        Ok(())
    }
}

/// A function that accepts the calls that were meant, so that they raise no more errors.
fn stub(function: &ItemFn, parameters: &[Parameter]) -> TokenStream {
    let (vis, name) = (&function.vis, &function.sig.ident);
    let data = parameters.iter().filter(|found| found.is_data).map(|_| quote!(_: impl Sized));
    quote! {
        #[allow(dead_code)]
        #vis fn #name(_: impl Sized, #(#data),*) -> ::softcp::Table<'static> {
            ::core::unreachable!()
        }
    }
}

fn generate(mut function: ItemFn, parameters: &[Parameter]) -> TokenStream {
    let name = std::mem::replace(&mut function.sig.ident, format_ident!("cost"));
    let is_shared =
        |attribute: &&Attribute| ["doc", "cfg"].iter().any(|at| attribute.path().is_ident(at));
    let (vis, shared) = (&function.vis, function.attrs.iter().filter(is_shared));
    let (data, variables): (Vec<_>, Vec<_>) = parameters.iter().partition(|found| found.is_data);
    let declared = data.iter().map(|Parameter { name, kind, .. }| {
        let mut kind = kind.clone();
        NameLifetimes.visit_type_mut(&mut kind);
        quote!(#name: #kind)
    });
    let passed = parameters.iter().map(|Parameter { name, is_data, .. }| match is_data {
        true => quote!(::core::clone::Clone::clone(&#name)),
        false => quote!(#name),
    });
    let (names, kinds) = (variables.iter().map(|at| &at.name), variables.iter().map(|at| &at.kind));
    let (values, scope) = match variables.len() {
        1 => (quote!(#(#names)*), quote!(#(::softcp::Var<#kinds>)*)),
        _ => (quote!((#(#names),*)), quote!((#(::softcp::Var<#kinds>),*))),
    };
    let output = match &function.sig.output {
        ReturnType::Type(_, kind) => kind.span(),
        ReturnType::Default => name.span(),
    };
    let table = quote_spanned!(output=> ::softcp::table);
    let body = quote_spanned!(output=> #table(scope, move |#values| #name::cost(#(#passed),*)));
    let scope_name = Ident::new("scope", output);
    let data_names = data.iter().map(|at| &at.name);
    quote! {
        #(#shared)*
        #vis fn #name<'data>(
            variables: impl ::core::convert::Into<#scope>,
            #(#declared),*
        ) -> ::softcp::Table<'data> {
            #[allow(unused_imports)]
            use ::softcp::macro_support::NoKey as _;
            let #scope_name: #scope = variables.into();
            ::softcp::macro_support::table_of::<#name>(
                &[#(::softcp::macro_support::Datum(&#data_names).softcp_key()),*],
                #body,
            )
        }

        #[doc(hidden)]
        #[allow(non_camel_case_types)]
        #vis enum #name {}

        impl #name {
            #function
        }
    }
}

/// Ties the lifetimes left out of a data parameter to that of the table.
struct NameLifetimes;

impl VisitMut for NameLifetimes {
    fn visit_type_reference_mut(&mut self, reference: &mut TypeReference) {
        reference.lifetime.get_or_insert_with(|| parse_quote!('_));
        visit_mut::visit_type_reference_mut(self, reference);
    }

    fn visit_lifetime_mut(&mut self, lifetime: &mut Lifetime) {
        if lifetime.ident == "_" {
            *lifetime = parse_quote!('data);
        }
    }
}
