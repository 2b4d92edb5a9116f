//! `#[derive(Domain)]`.

use proc_macro2::TokenStream;
use quote::{format_ident, quote, quote_spanned};
use syn::spanned::Spanned;
use syn::{Attribute, Data, DeriveInput, Error, Expr, Field, Fields, Result, parse_quote};

pub(crate) fn expand(input: &DeriveInput) -> TokenStream {
    // After an error the trait is still implemented, so that its uses raise no more errors.
    let (values, error) = match values(input) {
        Ok(values) => (values, None),
        Err(error) => (quote!(::core::unreachable!()), Some(error.into_compile_error())),
    };
    let mut generics = input.generics.clone();
    for parameter in generics.type_params_mut() {
        parameter.bounds.push(parse_quote!(::softcp::Domain));
    }
    let (name, (parameters, arguments, bounds)) = (&input.ident, generics.split_for_impl());
    quote! {
        #error
        #[automatically_derived]
        impl #parameters ::softcp::Domain for #name #arguments #bounds {
            fn values() -> ::softcp::Values<Self> {
                #values
            }
        }
    }
}

fn values(input: &DeriveInput) -> Result<TokenStream> {
    refuse_attribute(&input.attrs)?;
    match &input.data {
        Data::Struct(data) => variant(&quote!(Self), &data.fields),
        Data::Enum(data) if data.variants.is_empty() => {
            Err(Error::new_spanned(&input.ident, "a domain needs at least one variant"))
        }
        Data::Enum(data) => {
            let variants = data.variants.iter().map(|found| {
                refuse_attribute(&found.attrs)?;
                let name = &found.ident;
                variant(&quote!(Self::#name), &found.fields)
            });
            let variants = variants.collect::<Result<Vec<_>>>()?;
            Ok(quote!(::softcp::macro_support::variants(::std::vec![#(#variants),*])))
        }
        Data::Union(data) => Err(Error::new_spanned(
            data.union_token,
            "a domain is an enum or a struct, not a union",
        )),
    }
}

fn refuse_attribute(attributes: &[Attribute]) -> Result<()> {
    match attributes.iter().find(|attribute| attribute.path().is_ident("domain")) {
        Some(found) => Err(Error::new_spanned(found, "`#[domain(..)]` belongs on a field")),
        None => Ok(()),
    }
}

/// The product of the fields' values, as nested pairs that the constructor takes apart.
fn variant(constructor: &TokenStream, fields: &Fields) -> Result<TokenStream> {
    let (mut product, mut pairs) = (quote!(::softcp::Values::from([()])), quote!(()));
    let names: Vec<_> = (0..fields.len()).map(|index| format_ident!("field_{index}")).collect();
    for (field, name) in fields.iter().zip(&names) {
        let values = field_values(field)?;
        (product, pairs) = (quote!(#product.pairs(&#values)), quote!((#pairs, #name)));
    }
    let members = fields.members();
    Ok(quote! {
        ::softcp::macro_support::variant(&#product, |#pairs| #constructor { #(#members: #names),* })
    })
}

fn field_values(field: &Field) -> Result<TokenStream> {
    let kind = &field.ty;
    let mut lists = field.attrs.iter().filter(|attribute| attribute.path().is_ident("domain"));
    match (lists.next(), lists.next()) {
        (None, _) => Ok(quote_spanned!(kind.span()=> <#kind as ::softcp::Domain>::values())),
        (Some(list), None) => {
            let expected = "expected the field's values, as in `#[domain(0..=9)]`";
            let list: Expr = list.parse_args().map_err(|_| Error::new_spanned(list, expected))?;
            Ok(quote_spanned!(list.span()=> ::softcp::Values::<#kind>::from(#list)))
        }
        (_, Some(second)) => Err(Error::new_spanned(second, "a field has one `#[domain(..)]`")),
    }
}
