//! `#[derive(Variables)]`.

use proc_macro2::TokenStream;
use quote::{format_ident, quote, quote_spanned};
use syn::ext::IdentExt;
use syn::spanned::Spanned;
use syn::{
    Data, DeriveInput, Error, Field, GenericArgument, Ident, Member, PathArguments, Result, Type,
    parse_quote,
};

/// How far to look into a field's type.
#[derive(Clone, Copy, PartialEq)]
enum Depth {
    /// The field is one value.
    Value,
    /// The items of its containers are values.
    Items,
    /// The items of its containers are `Variables`.
    Nested,
}

/// One of the two structs that mirror the user's.
struct Mirror {
    /// The associated type of `Variables`, which is also the struct's suffix.
    suffix: Ident,
    /// What wraps one value.
    leaf: Ident,
    purpose: &'static str,
}

pub(crate) fn expand(input: &DeriveInput) -> TokenStream {
    let fields = match fields(input) {
        Ok(fields) => fields,
        Err(error) => return error.into_compile_error(),
    };
    // A field with a bad attribute is still mirrored, so that its uses raise no more errors.
    let depths: Vec<Result<Depth>> = fields.iter().map(|field| depth(field)).collect();
    let error = depths.iter().find_map(|depth| depth.as_ref().err()).map(Error::to_compile_error);
    let depths = depths.into_iter().map(|depth| depth.unwrap_or(Depth::Items));
    let fields: Vec<(&Field, Depth)> = fields.into_iter().zip(depths).collect();

    let mut input = input.clone();
    for parameter in input.generics.type_params_mut() {
        parameter.bounds.push(parse_quote!(::softcp::Value));
    }
    let checks = bound_nested(&mut input, &fields);
    let mirrors = [("Shape", "Values", "domains"), ("Vars", "Var", "variables")].map(
        |(suffix, leaf, purpose)| {
            let mirror = Mirror {
                suffix: format_ident!("{suffix}"),
                leaf: format_ident!("{leaf}"),
                purpose,
            };
            mirror.declare(&input, &fields)
        },
    );
    let traits = implement(&input, &fields);
    quote!(#error #checks #(#mirrors)* #traits)
}

/// Makes all that is generated assume that nested types are `Variables`, and returns one check of
/// each. A type that is not then gives one error, and not one for each of its uses.
fn bound_nested(input: &mut DeriveInput, fields: &[(&Field, Depth)]) -> TokenStream {
    let (mut checks, is_concrete) = (TokenStream::new(), input.generics.params.is_empty());
    for (field, _) in fields.iter().filter(|(_, depth)| *depth == Depth::Nested) {
        let mut kind = field.ty.clone();
        while let Some(item) = item_of(&mut kind) {
            kind = item.clone();
        }
        // The lifetime keeps the compiler from checking the bound where it is written.
        let bound = parse_quote!(for<'assumed> #kind: ::softcp::Variables);
        input.generics.make_where_clause().predicates.push(bound);
        if is_concrete {
            checks.extend(
                quote!(const _: () = ::softcp::macro_support::expect_variables::<#kind>();),
            );
        }
    }
    checks
}

fn fields(input: &DeriveInput) -> Result<Vec<&Field>> {
    let refuse = |message| Err(Error::new_spanned(&input.ident, message));
    match &input.data {
        Data::Struct(_) if input.generics.lifetimes().next().is_some() => Err(Error::new_spanned(
            &input.generics,
            "a solution owns its values: remove the lifetime",
        )),
        Data::Struct(data) if data.fields.is_empty() => {
            refuse("`Variables` needs at least one field")
        }
        Data::Struct(data) => Ok(data.fields.iter().collect()),
        _ => refuse(
            "`Variables` is for structs; to make this the type of one variable, derive `Domain`",
        ),
    }
}

fn depth(field: &Field) -> Result<Depth> {
    let mut depth = Depth::Items;
    for attribute in field.attrs.iter().filter(|attribute| attribute.path().is_ident("variables")) {
        attribute.parse_nested_meta(|option| {
            depth = match option.path.get_ident().map(Ident::to_string).as_deref() {
                _ if depth != Depth::Items => return Err(option.error("a field has one option")),
                Some("nested") => Depth::Nested,
                Some("value") => Depth::Value,
                _ => return Err(option.error("expected `nested` or `value`")),
            };
            Ok(())
        })?;
    }
    Ok(depth)
}

impl Mirror {
    fn declare(&self, input: &DeriveInput, fields: &[(&Field, Depth)]) -> TokenStream {
        let DeriveInput { vis, ident, generics, .. } = input;
        let (name, bounds) = (format_ident!("{ident}{}", self.suffix), &generics.where_clause);
        let documentation = format!("The {} of a [`{ident}`].", self.purpose);
        let declared = fields.iter().map(|&(field, depth)| {
            let Field { vis, ident, colon_token, ty, .. } = field;
            let (documentation, kind) =
                (format!("The field's {}.", self.purpose), self.of(ty, depth));
            quote!(#[doc = #documentation] #vis #ident #colon_token #kind)
        });
        let body = match fields[0].0.ident {
            Some(_) => quote!(#bounds { #(#declared),* }),
            None => quote!((#(#declared),*) #bounds;),
        };
        quote! {
            #[doc = #documentation]
            #[derive(::core::clone::Clone, ::core::fmt::Debug)]
            #vis struct #name #generics #body
        }
    }

    /// The type with its containers kept and their items mirrored.
    fn of(&self, kind: &Type, depth: Depth) -> Type {
        let mut mirrored = kind.clone();
        if let Some(item) = item_of(&mut mirrored).filter(|_| depth != Depth::Value) {
            *item = self.of(item, depth);
            return mirrored;
        }
        let Self { suffix, leaf, .. } = self;
        Type::Verbatim(match depth {
            Depth::Nested => quote_spanned!(kind.span()=> <#kind as ::softcp::Variables>::#suffix),
            _ => quote_spanned!(kind.span()=> ::softcp::#leaf<#kind>),
        })
    }
}

/// The item type of a `Vec`, a `Grid` or an array.
fn item_of(kind: &mut Type) -> Option<&mut Type> {
    match kind {
        Type::Array(array) => Some(&mut array.elem),
        Type::Group(group) => item_of(&mut group.elem),
        Type::Paren(paren) => item_of(&mut paren.elem),
        Type::Path(path) => {
            let last = path
                .path
                .segments
                .last_mut()
                .filter(|last| last.ident == "Vec" || last.ident == "Grid")?;
            let PathArguments::AngleBracketed(arguments) = &mut last.arguments else { return None };
            match arguments.args.first_mut()? {
                GenericArgument::Type(item) => Some(item),
                _ => None,
            }
        }
        _ => None,
    }
}

fn implement(input: &DeriveInput, fields: &[(&Field, Depth)]) -> TokenStream {
    let (name, (parameters, arguments, bounds)) = (&input.ident, input.generics.split_for_impl());
    let (shape, vars) = (format_ident!("{name}Shape"), format_ident!("{name}Vars"));
    let member = |(index, (field, _)): (usize, &(&Field, Depth))| match &field.ident {
        Some(name) => (Member::from(name.clone()), name.unraw().to_string()),
        None => (Member::from(index), index.to_string()),
    };
    let (members, labels): (Vec<_>, Vec<_>) = fields.iter().enumerate().map(member).unzip();
    quote! {
        #[automatically_derived]
        impl #parameters ::softcp::Variables for #name #arguments #bounds {
            type Shape = #shape #arguments;
            type Vars = #vars #arguments;
        }

        #[automatically_derived]
        impl #parameters ::softcp::Shape for #shape #arguments #bounds {
            type Vars = #vars #arguments;

            fn declare(self, model: &mut ::softcp::Model, name: ::softcp::macro_support::Name) -> Self::Vars {
                #vars { #(#members: ::softcp::Shape::declare(self.#members, model, name.field(#labels))),* }
            }
        }

        #[automatically_derived]
        impl #parameters ::softcp::Vars for #vars #arguments #bounds {
            type Value = #name #arguments;

            fn read(&self, solution: &::softcp::Solution) -> Self::Value {
                #name { #(#members: ::softcp::Vars::read(&self.#members, solution)),* }
            }

            fn write(&self, value: &Self::Value, assignment: &mut ::softcp::Assignment) {
                #(::softcp::Vars::write(&self.#members, &value.#members, assignment);)*
            }

            fn collect(&self, list: &mut ::std::vec::Vec<::softcp::AnyVar>) {
                #(::softcp::Vars::collect(&self.#members, list);)*
            }
        }
    }
}
