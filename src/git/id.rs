//! Object ids.

use std::fmt;

use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

/// The id of a commit, tree, blob or tag object, in SHA-1 or SHA-256.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Id(pub(super) gix::ObjectId);

impl Id {
    pub(crate) fn from_hex(hex: impl AsRef<[u8]>) -> Option<Self> {
        gix::ObjectId::from_hex(hex.as_ref()).ok().map(Self)
    }

    pub(crate) fn from_bytes(bytes: &[u8]) -> Option<Self> {
        gix::ObjectId::try_from(bytes).ok().map(Self)
    }

    pub(crate) fn as_bytes(&self) -> &[u8] {
        self.0.as_bytes()
    }

    /// The first four bytes, which nearly always tell ids apart.
    pub(crate) fn start(&self) -> u32 {
        self.as_bytes()
            .first_chunk()
            .map_or(0, |bytes| u32::from_le_bytes(*bytes))
    }

    pub(crate) fn is_empty_tree(self) -> bool {
        self.0.is_empty_tree()
    }

    /// The first seven digits. The length is fixed, so that every clone describes a commit alike.
    pub(crate) fn short(self) -> String {
        self.0.to_hex_with_len(7).to_string()
    }
}

impl fmt::Display for Id {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(out)
    }
}

impl Serialize for Id {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

impl<'de> Deserialize<'de> for Id {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Self::from_hex(String::deserialize(deserializer)?).ok_or_else(|| de::Error::custom("expected an object id"))
    }
}
