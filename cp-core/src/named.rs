//! Choices that have names, for flags and configuration files.

/// A text that names none of the choices.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("expected one of {expected}, found `{found}`")]
pub struct UnknownName {
    expected: String,
    found: String,
}

/// The choice whose name is `text`, in any letter case.
pub(crate) fn parse<T: Copy>(
    choices: &[T],
    name: fn(T) -> &'static str,
    text: &str,
) -> Result<T, UnknownName> {
    let found = choices.iter().find(|&&choice| name(choice).eq_ignore_ascii_case(text.trim()));
    found.copied().ok_or_else(|| UnknownName {
        expected: choices.iter().map(|&choice| name(choice)).collect::<Vec<_>>().join(", "),
        found: text.into(),
    })
}

/// Gives an enum `ALL`, `name`, `Display` and `FromStr`.
macro_rules! named {
    ($choice:ident { $($variant:ident: $name:literal),* $(,)? }) => {
        impl $choice {
            /// Every choice.
            pub const ALL: &[Self] = &[$(Self::$variant),*];

            /// The short name, as it is printed and parsed.
            pub fn name(self) -> &'static str {
                match self {
                    $(Self::$variant => $name),*
                }
            }
        }

        impl std::fmt::Display for $choice {
            fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                formatter.pad(self.name())
            }
        }

        impl std::str::FromStr for $choice {
            type Err = $crate::UnknownName;

            fn from_str(text: &str) -> Result<Self, Self::Err> {
                $crate::named::parse(Self::ALL, Self::name, text)
            }
        }
    };
}
pub(crate) use named;
