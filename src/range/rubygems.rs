//! The versions of RubyGems 3.3.

use std::cmp::Ordering;

use super::ruby::{Flavour, Segments, check_fields, check_start, without_trailing_zeros};
use crate::text::split_at_mark;
use crate::version::order::Piece;

pub(super) struct Gem(Segments);

impl Flavour for Gem {
    fn check(text: &str) -> Result<(), String> {
        let (numbers, prerelease) = split_at_mark(text, '-');
        check_start(numbers)?;
        check_fields(numbers, "")?;
        prerelease.map_or(Ok(()), |prerelease| check_fields(prerelease, "-"))
    }

    /// A gem has no build metadata, so a SemVer version's is left out.
    fn read(text: &str) -> Self {
        let (version, _) = split_at_mark(text, '+');
        Self(Segments::scan(&version.replace('-', ".pre.")))
    }

    fn segments(&self) -> &Segments {
        &self.0
    }

    fn compare(&self, other: &Self) -> Ordering {
        let canonical =
            |gem: &Self| [without_trailing_zeros(&gem.0.head), without_trailing_zeros(&gem.0.tail)].concat();
        let (mut left, mut right) = (canonical(self), canonical(other));
        let length = left.len().max(right.len());
        left.resize(length, Piece::new("0"));
        right.resize(length, Piece::new("0"));
        // Here words are below numbers.
        let key = |piece: Piece| (piece.is_number(), piece);
        left.into_iter().map(key).cmp(right.into_iter().map(key))
    }
}
