//! What one commit message asks for, and why.
//!
//! A release commit asks for nothing. For any other, the rules are tried first, then the conventions, and
//! `bump.default` takes the rest. Each answer keeps its reason, for `--explain`.

use super::parts::{self, Header, Message};
use super::quoted::Quotes;
use super::release_commit::{self, ReleaseCommits};
use super::revert::Revert;
use super::{gitmoji, near_miss, squash};
use crate::config::{Bump, Config, Convention, Lineage, Rule};
use crate::version::Level;

#[derive(Clone, Default)]
pub(crate) struct Classification {
    pub(crate) level: Option<Level>,
    pub(crate) reason: BumpReason,
    /// Whether the level comes from a line of the body, under `bump.squashed`.
    pub(crate) from_body: bool,
    pub(crate) breaking: bool,
    /// Whether it is a release commit, or a convention or a rule on messages recognises it.
    pub(crate) conforms: bool,
    /// As [`release_commit`] defines it.
    pub(crate) is_release_commit: bool,
    pub(crate) release_as: Option<Box<str>>,
    /// The higher level that a commit would ask for, if its header followed the convention as its other text does.
    pub(crate) unread: Option<Level>,
    /// Some if its header is a revert.
    pub(crate) revert: Option<Box<Revert>>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum BumpReason {
    /// The index of the `[[bump.rule]]`.
    Rule(usize),
    Breaking,
    Feature,
    Fix,
    Revert,
    Gitmoji,
    /// `bump.default`.
    #[default]
    Default,
    /// `[skip release]`.
    Silenced,
    /// A release commit or another `chore(release)`, which must not make the next release due.
    ReleaseCommit,
    /// A released commit has its work: a cherry-pick, a rebased copy or a squash.
    Shipped,
    ChangeFile,
}

/// What one header asks for.
#[derive(Clone, Copy)]
struct Asked {
    level: Option<Level>,
    reason: BumpReason,
}

/// What a message says besides its header. An enormous one is gathered piece by piece.
#[derive(Default)]
pub(crate) struct Body {
    has_breaking_footer: bool,
    has_skip_marker: bool,
    release_as: Option<Box<str>>,
    revert: Option<Box<Revert>>,
    quotes: Quotes,
    /// Whether to look for listed headers that won't count, for [`Classification::unread`].
    seeks_unread: bool,
    unread: Option<Level>,
    /// The highest bump among the headers that a squash merge lists.
    squashed: Option<Asked>,
    has_breaking_squashed_header: bool,
    /// Whether the last piece ends with a release commit's trailer. None for a message of one piece.
    last_piece_has_trailer: Option<bool>,
}

impl Body {
    /// Reads `Release-As` lines, and what a revert names.
    fn read_requests(&mut self, text: &str) {
        if let Some(version) = parts::lines_with_colon(text).filter_map(parts::release_as).last() {
            self.release_as = Some(crate::text::printable(version, 100).into());
        }
        if let Some(revert) = &mut self.revert {
            revert.read(text);
        }
    }
}

/// Classifies messages by a project's settings.
pub(crate) struct Classifier<'a> {
    settings: &'a Bump,
    gitmoji: bool,
    release_commits: ReleaseCommits<'a>,
}

impl<'a> Classifier<'a> {
    pub(crate) fn new(config: &'a Config) -> Self {
        let settings = &config.settings.bump;
        Self {
            settings,
            gitmoji: settings.follows(Convention::Gitmoji),
            release_commits: ReleaseCommits::new(config),
        }
    }

    #[cfg(feature = "cli")]
    pub(crate) fn decide(&self, text: &str) -> Classification {
        self.decide_commit(text, false)
    }

    pub(crate) fn decide_commit(&self, text: &str, is_merge: bool) -> Classification {
        let text = &*crate::text::with_known_line_ends(text);
        let message = Message::split(text);
        let header = Header::read(message.header, self.gitmoji);
        let body = self.start_body(text, &message, &header, is_merge);
        self.conclude(text, &message, &header, body)
    }

    /// Takes in the first piece of an enormous message. A piece is whole lines.
    pub(crate) fn read_first_piece(&self, piece: &str, is_merge: bool) -> Body {
        let message = Message::split(piece);
        self.start_body(piece, &message, &Header::read(message.header, self.gitmoji), is_merge)
    }

    pub(crate) fn read_later_piece(&self, body: &mut Body, piece: &str) {
        self.read_body(body, piece, piece);
        body.last_piece_has_trailer = Some(release_commit::ends_with_trailer(piece));
    }

    /// Classifies an enormous message, of which `body` has taken in every piece.
    pub(crate) fn decide_pieces(&self, first_piece: &str, body: Body) -> Classification {
        let message = Message::split(first_piece);
        self.conclude(first_piece, &message, &Header::read(message.header, self.gitmoji), body)
    }

    /// Whether `nyx check` accepts a message that isn't exempt. It skips nothing before a header, so `WIP:` is a type.
    #[cfg(feature = "cli")]
    pub(crate) fn passes_check(&self, text: &str, classification: &Classification) -> bool {
        let text = &*crate::text::with_known_line_ends(text);
        let message = Message::split(text);
        let header = Header::read_strictly(message.subject, self.gitmoji);
        let is_listed_header = |line: &str| {
            let listed = Header::read_strictly(squash::bullet(line).unwrap_or(line).trim_end(), self.gitmoji);
            listed.can_be_listed() && self.recognises(&listed)
        };
        let fits_message_rule = || {
            self.by_rule(&header, false, |_, rule| matches_message(rule, text))
                .is_some_and(|asked| self.is_message_rule(asked.reason))
        };

        classification.is_release_commit
            || self.recognises(&header)
            || self.settings.squashed && message.body.lines().any(is_listed_header)
            || self.is_message_rule(classification.reason)
            || fits_message_rule()
    }

    fn conclude(&self, text: &str, message: &Message<'_>, header: &Header<'_>, body: Body) -> Classification {
        let has_trailer = body
            .last_piece_has_trailer
            .unwrap_or_else(|| release_commit::ends_with_trailer(message.after_subject));
        let is_release_commit = self.release_commits.fits_subject(message.subject)
            || has_trailer && self.release_commits.owns_trailer(message);
        let merges_release_commit =
            message.header != message.subject && self.release_commits.fits_subject(message.header);
        if is_release_commit || merges_release_commit {
            return Classification {
                reason: BumpReason::ReleaseCommit,
                conforms: true,
                is_release_commit,
                // People ask for a version with `chore: release 2.0.0` and a `Release-As` line.
                release_as: if body.has_skip_marker { None } else { body.release_as },
                ..Classification::default()
            };
        }

        // A breaking footer counts only under a header that someone wrote to a convention.
        let has_type = (header.kind.is_some() || header.gitmoji.is_some()) && !header.by_git;
        let is_squash = body.squashed.is_some();
        let breaking = header.is_breaking() || body.has_breaking_footer && (has_type || is_squash);
        let recognised = self.recognises(header) || is_squash;
        let asked = self
            .by_rule(header, breaking, |_, rule| matches_message(rule, text))
            .unwrap_or_else(|| self.by_convention(header, breaking && recognised));

        // `Draft: feat:text` has the type `Draft`, which says nothing of the change.
        let is_draft = parts::after_draft_mark(message.header).is_some();
        let is_unread = (!recognised || is_draft) && asked.reason == BumpReason::Default && body.revert.is_none();
        let unread = if is_unread {
            self.unread_level(message, &body)
        } else {
            None
        };

        let mut classification = Classification {
            level: asked.level,
            reason: asked.reason,
            from_body: false,
            breaking: breaking || body.has_breaking_squashed_header,
            conforms: recognised || self.is_message_rule(asked.reason),
            is_release_commit: false,
            release_as: body.release_as,
            unread: if unread > asked.level { unread } else { None },
            revert: body.revert,
        };
        if body.has_skip_marker && !classification.breaking {
            classification.level = None;
            classification.reason = BumpReason::Silenced;
            classification.release_as = None;
            classification.unread = None;
        } else if let Some(squashed) = body.squashed
            && squashed.level > asked.level
        {
            classification.level = squashed.level;
            classification.reason = squashed.reason;
            classification.from_body = true;
        }
        classification
    }

    fn start_body(&self, text: &str, message: &Message<'_>, header: &Header<'_>, is_merge: bool) -> Body {
        // What a merge lists are its own commits, which speak for themselves.
        let lists_counted_commits = is_merge && self.settings.history == Lineage::All;
        let mut body = Body {
            revert: header.is_revert().then(Box::default),
            seeks_unread: self.settings.has_convention() && !self.recognises(header) && !lists_counted_commits,
            ..Body::default()
        };

        let up_to_body = &text[..text.len() - message.body.len()];
        body.has_skip_marker = parts::skips_release(up_to_body);
        body.read_requests(up_to_body);
        self.read_body(&mut body, message.body, text);
        body
    }

    /// `lines` come after the header. `whole` also has the header, if that is in this piece.
    fn read_body(&self, body: &mut Body, lines: &str, whole: &str) {
        if lines.is_empty() {
            return;
        }
        let own = body.quotes.remove_from(lines);
        body.has_breaking_footer |= parts::lines_with_colon(&own).any(|line| parts::breaking_note(line).is_some());
        body.read_requests(&own);

        if self.settings.squashed || body.seeks_unread || parts::skips_release(&own) {
            self.read_squashed_items(body, &own, whole);
        }
    }

    fn read_squashed_items(&self, body: &mut Body, lines: &str, whole: &str) {
        // Each rule searches the message once, however many headers it lists.
        let mut matched: Option<Vec<bool>> = None;
        let skips_commit = squash::read_items(lines, self.gitmoji, |item| {
            if !self.recognises(&item.header) || item.is_silenced() {
                return;
            }
            let rules = self.settings.rule.iter();
            let matched = matched.get_or_insert_with(|| rules.map(|rule| matches_message(rule, whole)).collect());
            let breaking = item.header.is_breaking();
            let asked = self
                .by_rule(&item.header, breaking, |index, _| matched[index])
                .unwrap_or_else(|| self.by_convention(&item.header, breaking));

            if self.settings.squashed {
                body.has_breaking_squashed_header |= breaking;
                if body.squashed.is_none_or(|highest| asked.level > highest.level) {
                    body.squashed = Some(asked);
                }
            } else if body.seeks_unread && asked.reason != BumpReason::Default {
                body.unread = body.unread.max(asked.level);
            }
        });
        body.has_skip_marker |= skips_commit;
    }

    /// The highest bump that is written in a message whose header follows no convention.
    fn unread_level(&self, message: &Message<'_>, body: &Body) -> Option<Level> {
        let has_footer = body.has_breaking_footer || parts::breaking_note(message.header).is_some();
        let meant = near_miss::read(message.header).filter(|header| self.recognises(header));
        if !self.settings.has_convention() || meant.is_none() && !has_footer {
            return body.unread;
        }

        let header = meant.unwrap_or_default();
        let breaking = has_footer || header.is_breaking();
        let asked = self
            .by_rule(&header, breaking, |_, rule| rule.message.is_none())
            .unwrap_or_else(|| self.by_convention(&header, breaking));
        body.unread.max(asked.level)
    }

    fn is_message_rule(&self, reason: BumpReason) -> bool {
        matches!(reason, BumpReason::Rule(index) if self.settings.rule[index].message.is_some())
    }

    fn recognises(&self, header: &Header<'_>) -> bool {
        header.gitmoji.is_some()
            || header.by_git && self.settings.has_convention()
            || header.kind.is_some() && self.settings.follows(Convention::Conventional)
    }

    /// What the first rule that fits asks for. `message_fits` is given a rule and its index.
    fn by_rule(
        &self,
        header: &Header<'_>,
        breaking: bool,
        message_fits: impl Fn(usize, &Rule) -> bool,
    ) -> Option<Asked> {
        for (index, rule) in self.settings.rule.iter().enumerate() {
            if matches_header(rule, header, breaking) && message_fits(index, rule) {
                return Some(Asked {
                    level: rule.bump.level(),
                    reason: BumpReason::Rule(index),
                });
            }
        }
        None
    }

    /// The higher of what the type and the gitmoji ask for, or else `bump.default`.
    fn by_convention(&self, header: &Header<'_>, breaking: bool) -> Asked {
        let conventional = self.settings.follows(Convention::Conventional);
        let has_type = |name: &str| conventional && header.kind.is_some_and(|kind| kind.eq_ignore_ascii_case(name));
        let (mut level, mut reason) = if breaking {
            (Some(Level::Major), BumpReason::Breaking)
        } else if has_type("feat") {
            (Some(Level::Minor), BumpReason::Feature)
        } else if has_type("fix") || has_type("perf") {
            (Some(Level::Patch), BumpReason::Fix)
        } else if has_type("revert") || header.by_git && self.gitmoji {
            (Some(Level::Patch), BumpReason::Revert)
        } else {
            (None, BumpReason::Default)
        };

        let by_gitmoji = header.gitmoji.and_then(gitmoji::level);
        if by_gitmoji > level {
            (level, reason) = (by_gitmoji, BumpReason::Gitmoji);
        }

        if level.is_none() {
            if header.kind == Some("chore") && header.scope == Some("release") {
                reason = BumpReason::ReleaseCommit;
            } else {
                level = self.settings.default.level();
            }
        }
        Asked { level, reason }
    }
}

fn matches_message(rule: &Rule, text: &str) -> bool {
    rule.message
        .as_ref()
        .is_none_or(|pattern| pattern.is_in(text.trim_start_matches('\u{FEFF}').trim_end()))
}

/// Whether all that a rule names holds, leaving `message` aside.
fn matches_header(rule: &Rule, header: &Header<'_>, breaking: bool) -> bool {
    let breaking_fits = match rule.breaking {
        Some(wanted) => wanted == breaking,
        // A rule for a type must not lower a breaking change by accident.
        None => !breaking || rule.kind.is_none(),
    };
    let is_type = |name: &String| header.is_of_type(name);
    breaking_fits
        && rule.kind.as_ref().is_none_or(|names| names.iter().any(is_type))
        && rule.scope.as_ref().is_none_or(|names| header.has_scope_among(names))
}

#[cfg(test)]
#[cfg(feature = "cli")]
mod tests;
