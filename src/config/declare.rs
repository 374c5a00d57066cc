//! How the tables and enums of the configuration are declared.

use std::fmt;
use std::marker::PhantomData;

use serde::Deserializer;
use serde::de::value::StrDeserializer;
use serde::de::{self, Visitor};

/// Declares tables and enums with the attributes that they all share. An enum is a fixed set of words, which are
/// read in any letter case.
macro_rules! tables {
    ($($(#[$($attribute:tt)*])* pub(crate) $kind:ident $name:ident $body:tt)*) => {$(
        tables!(@$kind $name $(#[$($attribute)*])* pub(crate) $kind $name $body);
    )*};
    (@struct $name:ident $($item:tt)*) => {
        #[derive(Clone, Deserialize)]
        #[cfg_attr(feature = "cli", derive(schemars::JsonSchema))]
        #[serde(deny_unknown_fields, rename_all = "kebab-case")]
        $($item)*
    };
    (@enum $name:ident $($item:tt)*) => {
        // With `remote`, serde derives a plain function `deserialize`, and leaves the trait to us.
        #[derive(Clone, Deserialize)]
        #[cfg_attr(feature = "cli", derive(schemars::JsonSchema), schemars(!remote))]
        #[serde(remote = "Self", deny_unknown_fields, rename_all = "kebab-case")]
        $($item)*

        impl<'de> Deserialize<'de> for $name {
            fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
                $crate::config::declare::in_any_case(deserializer)
            }
        }

        impl $crate::config::declare::Word for $name {
            fn exactly<E: serde::de::Error>(word: serde::de::value::StrDeserializer<'_, E>) -> Result<Self, E> {
                Self::deserialize(word)
            }
        }
    };
}
pub(super) use tables;

/// A value that is one of a fixed set of words.
pub(super) trait Word: Sized {
    fn exactly<E: de::Error>(word: StrDeserializer<'_, E>) -> Result<Self, E>;
}

pub(super) fn in_any_case<'de, D: Deserializer<'de>, T: Word>(deserializer: D) -> Result<T, D::Error> {
    deserializer.deserialize_str(AnyCase(PhantomData))
}

struct AnyCase<T>(PhantomData<T>);

impl<T: Word> Visitor<'_> for AnyCase<T> {
    type Value = T;

    fn expecting(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str("a string")
    }

    fn visit_str<E: de::Error>(self, word: &str) -> Result<T, E> {
        // The second try makes the error quote the word as it was written.
        T::exactly(StrDeserializer::<E>::new(&word.to_ascii_lowercase()))
            .or_else(|_| T::exactly(StrDeserializer::new(word)))
    }
}
