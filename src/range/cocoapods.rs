//! The versions of CocoaPods 1.17.

use std::cmp::Ordering;

use super::ruby::{Flavour, Segments, check_fields, check_start, without_trailing_zeros};
use crate::text::split_at_mark;

pub(super) struct Pod {
    text: String,
    segments: Segments,
}

impl Flavour for Pod {
    fn check(text: &str) -> Result<(), String> {
        let (version, metadata) = split_at_mark(text, '+');
        check_start(version)?;
        check_fields(version, "-")?;
        // Unlike SemVer's, this metadata may have empty fields.
        metadata.map_or(Ok(()), |metadata| check_fields(&metadata.replace('.', "-"), "-"))
    }

    fn read(text: &str) -> Self {
        let (version, _) = split_at_mark(text, '+');
        Self {
            text: text.into(),
            segments: Segments::scan(version),
        }
    }

    fn segments(&self) -> &Segments {
        &self.segments
    }

    fn compare(&self, other: &Self) -> Ordering {
        let (left, right) = (&self.segments, &other.segments);
        (without_trailing_zeros(&left.head), left.tail.is_empty(), &left.tail).cmp(&(
            without_trailing_zeros(&right.head),
            right.tail.is_empty(),
            &right.tail,
        ))
    }

    /// A tie is broken by the text, so `1.0.0` is above `1.0`.
    fn compare_strictly(&self, other: &Self) -> Ordering {
        self.compare(other).then_with(|| self.text.cmp(&other.text))
    }
}
