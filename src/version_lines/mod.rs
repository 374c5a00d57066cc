//! Which lines of a repository follow its version, as its past releases show.

pub(crate) mod left_behind;
pub(crate) mod lines;
pub(crate) mod real;
