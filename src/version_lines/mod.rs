//! Which lines of a repository follow its version, as its past releases show.
//!
//! `init`, `replay --files` and the doubt `left-behind` all ask this. They share what a changed version line is
//! ([`lines`]) and what never is one ([`role`]), so that none of them asks for an entry that another would refuse.
//!
//! There are two kinds of evidence. [`real`] reads what one release commit changed, which is enough to compare or to
//! warn. Writing an entry needs more, since a wrong one rewrites a line at every release: [`track_record`] follows a
//! place through several releases, and [`unproven`] names what falls short.
//!
//! Not every line holds the whole version. [`derived`] finds the [`numbers`] that follow in another [`form`], and
//! [`habits`] whatever else each release changed.

pub(crate) mod derived;
pub(crate) mod form;
pub(crate) mod habits;
pub(crate) mod left_behind;
pub(crate) mod lines;
pub(crate) mod numbers;
pub(crate) mod package_files;
pub(crate) mod past;
pub(crate) mod real;
pub(crate) mod role;
pub(crate) mod track_record;
pub(crate) mod unproven;
