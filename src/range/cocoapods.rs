//! The versions of CocoaPods 1.17.

use std::cmp::Ordering;

use super::ruby::{Flavour, Segments, check_fields, check_start, without_trailing_zeros};

pub(super) struct Pod {
    text: String,
    segments: Segments,
}

impl Pod {
    fn without_metadata(text: &str) -> &str {
        text.split('+').next().unwrap_or(text)
    }
}

impl Flavour for Pod {
    fn check(text: &str) -> Result<(), String> {
        let version = Self::without_metadata(text);
        check_start(version)?;
        check_fields(version, "-")?;
        // Unlike SemVer's, this metadata may have empty fields.
        text.get(version.len() + 1..)
            .map_or(Ok(()), |metadata| check_fields(&metadata.replace('.', "-"), "-"))
    }

    fn read(text: &str) -> Self {
        Self {
            text: text.into(),
            segments: Segments::scan(Self::without_metadata(text)),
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
