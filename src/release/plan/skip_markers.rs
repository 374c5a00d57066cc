//! The markers in a commit's message that tell CI systems not to run, such as `[skip ci]`.

use std::ops::Range;

const MARKERS: [&str; 5] = ["[skip ci]", "[ci skip]", "[no ci]", "[skip actions]", "[actions skip]"];

/// Where `text` has a marker, in upper or lower case.
pub(crate) fn find(text: &str) -> Option<Range<usize>> {
    let text = text.to_ascii_lowercase();
    MARKERS.iter().find_map(|marker| {
        let start = text.find(marker)?;
        Some(start..start + marker.len())
    })
}
