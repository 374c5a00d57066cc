//! What one commit message asks for, and why.
//!
//! A release commit asks for nothing. For any other, the rules are tried first, then the conventions, and
//! `bump.default` takes the rest. Each answer keeps its reason, for `--explain`.

use super::gitmoji;
use super::message::{self, Header, Message};
use super::release_commit::{self, ReleaseCommits};
use crate::config::{Bump, Config, Convention, Rule};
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
    /// The ids, perhaps abbreviated, of the commits that it reverts.
    pub(crate) reverts: Vec<String>,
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
}

/// More targets than any real revert has would only cost memory.
const MAX_REVERTS: usize = 10_000;

/// What one header asks for.
#[derive(Clone, Copy)]
struct Asked {
    level: Option<Level>,
    reason: BumpReason,
}

/// What a message says besides its header. An enormous one is gathered piece by piece.
#[derive(Default)]
pub(super) struct Body {
    has_breaking_footer: bool,
    has_skip_marker: bool,
    release_as: Option<Box<str>>,
    reverts: Vec<String>,
    /// The highest bump among the headers that a squash merge lists.
    squashed: Option<Asked>,
    has_breaking_squashed_header: bool,
    /// Whether the last piece ends with a release commit's trailer. None for a message of one piece.
    last_piece_has_trailer: Option<bool>,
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

    pub(crate) fn decide(&self, text: &str) -> Classification {
        self.decide_with(text, Body::default())
    }

    /// Takes in a piece of an enormous message, other than the first. A piece is whole lines.
    pub(super) fn read_piece(&self, body: &mut Body, piece: &str) {
        self.read_body(body, piece, piece);
        body.last_piece_has_trailer = Some(release_commit::ends_with_trailer(piece));
    }

    /// Classifies a message that starts with `text`. `body` has what its later pieces said.
    pub(super) fn decide_with(&self, text: &str, mut body: Body) -> Classification {
        let message = Message::split(text);
        self.read_body(&mut body, message.body, text);

        let has_trailer = body
            .last_piece_has_trailer
            .unwrap_or_else(|| release_commit::ends_with_trailer(message.after_subject));
        if has_trailer || self.release_commits.fits_subject(message.subject) {
            return Classification {
                reason: BumpReason::ReleaseCommit,
                conforms: true,
                is_release_commit: true,
                // People ask for a version with `chore: release 2.0.0` and a `Release-As` line.
                release_as: body.release_as.filter(|_| !body.has_skip_marker),
                ..Classification::default()
            };
        }

        // A breaking footer counts only under a header that someone wrote to a convention.
        let header = Header::read(message.header, self.gitmoji);
        let has_type = (header.kind.is_some() || header.gitmoji.is_some()) && !header.by_git;
        let is_squash = body.squashed.is_some();
        let breaking = header.is_breaking() || body.has_breaking_footer && (has_type || is_squash);
        let recognised = self.recognises(&header) || is_squash;
        let asked = self
            .by_rule(&header, breaking, |_, rule| matches_message(rule, text))
            .unwrap_or_else(|| self.by_convention(&header, breaking && recognised));
        let by_message_rule =
            matches!(asked.reason, BumpReason::Rule(index) if self.settings.rule[index].message.is_some());

        let mut classification = Classification {
            level: asked.level,
            reason: asked.reason,
            from_body: false,
            breaking: breaking || body.has_breaking_squashed_header,
            conforms: recognised || by_message_rule,
            is_release_commit: false,
            release_as: body.release_as,
            reverts: body.reverts,
        };
        if body.has_skip_marker && !classification.breaking {
            classification.level = None;
            classification.reason = BumpReason::Silenced;
            classification.release_as = None;
        } else if let Some(squashed) = body.squashed
            && squashed.level > asked.level
        {
            classification.level = squashed.level;
            classification.reason = squashed.reason;
            classification.from_body = true;
        }
        classification
    }

    /// `lines` come after the header. `whole` also has the header, if that is in this piece.
    fn read_body(&self, body: &mut Body, lines: &str, whole: &str) {
        body.has_breaking_footer |= lines.lines().any(|line| message::breaking_note(line).is_some());
        body.has_skip_marker |= message::skips_release(whole);
        if let Some(version) = whole.lines().rev().find_map(message::release_as) {
            body.release_as = Some(crate::text::printable(version, 100).into());
        }
        let room = MAX_REVERTS - body.reverts.len();
        body.reverts.extend(message::reverted(whole).take(room));

        if self.settings.squashed {
            self.read_squashed_headers(body, lines, whole);
        }
    }

    fn read_squashed_headers(&self, body: &mut Body, lines: &str, whole: &str) {
        // Each rule searches the message once, however many headers it lists.
        let matched: Vec<bool> = self
            .settings
            .rule
            .iter()
            .map(|rule| matches_message(rule, whole))
            .collect();
        for header in message::squashed(lines, self.gitmoji) {
            if !self.recognises(&header) {
                continue;
            }
            let breaking = header.is_breaking();
            let asked = self
                .by_rule(&header, breaking, |index, _| matched[index])
                .unwrap_or_else(|| self.by_convention(&header, breaking));

            body.has_breaking_squashed_header |= breaking;
            if body.squashed.is_none_or(|highest| asked.level > highest.level) {
                body.squashed = Some(asked);
            }
        }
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
    let is_scope = |name: &String| header.scope.is_some_and(|scope| scope.eq_ignore_ascii_case(name));
    breaking_fits
        && rule.kind.as_ref().is_none_or(|names| names.iter().any(is_type))
        && rule.scope.as_ref().is_none_or(|names| names.iter().any(is_scope))
}

#[cfg(test)]
#[cfg(feature = "cli")]
mod tests {
    use super::BumpReason::{Breaking, Feature, Fix, Gitmoji, ReleaseCommit, Revert, Silenced};
    use super::*;
    use crate::config::{self, Source};

    const MAJOR: Option<Level> = Some(Level::Major);
    const MINOR: Option<Level> = Some(Level::Minor);
    const PATCH: Option<Level> = Some(Level::Patch);

    fn classify(settings: &str, message: &str) -> Classification {
        let config = config::parse(&Source::new("release.toml", settings.as_bytes()).unwrap()).unwrap();
        Classifier::new(&config).decide(message)
    }

    #[test]
    fn levels_and_reasons() {
        let both = "bump.convention = ['conventional', 'gitmoji']";
        let rules = "bump.rule = [{ type = 'fix', bump = 'none' }, { message = '#minor', bump = 'minor' }]";
        let (squashed, patch) = ("bump.squashed = true", "bump.default = 'patch'");
        for (settings, message, level, reason) in [
            ("", "Feat: a", MINOR, Feature),
            ("", "perf: a", PATCH, Fix),
            ("", "docs: a", None, BumpReason::Default),
            ("", "docs!: a", MAJOR, Breaking),
            ("", "fix: a\n\nBREAKING CHANGE: b", MAJOR, Breaking),
            ("", "Add a\n\nBREAKING CHANGE: b", None, BumpReason::Default),
            ("", "Revert \"feat!: a\"\n\nBREAKING CHANGE: b", PATCH, Revert),
            ("", "feat: a [skip release]", None, Silenced),
            ("", "feat!: a [skip release]", MAJOR, Breaking),
            ("bump.convention = 'none'", "feat!: a", None, BumpReason::Default),
            (patch, "Add a", PATCH, BumpReason::Default),
            (patch, "chore(release): tidy up", None, ReleaseCommit),
            (both, "✨ fix: a", MINOR, Gitmoji),
            (both, "🐛 fix: a", PATCH, Fix),
            (rules, "fix: a #minor", None, BumpReason::Rule(0)),
            (rules, "fix!: a", MAJOR, Breaking),
            (rules, "Add a\n\n#minor", MINOR, BumpReason::Rule(1)),
            (squashed, "fix: a\n\n* docs: b\n* feat: c", MINOR, Feature),
            (squashed, "Add a\n\n* docs: b\n\nBREAKING CHANGE: c", MAJOR, Breaking),
        ] {
            let found = classify(settings, message);
            assert_eq!((found.level, found.reason), (level, reason), "{message:?}");
        }
    }

    #[test]
    fn what_conforms() {
        for (settings, message, conforms) in [
            ("", "docs: a", true),
            ("", "Add a", false),
            ("", "✨ a", false),
            ("bump.convention = 'gitmoji'", "feat: a", false),
            ("bump.rule = [{ message = '^Add', bump = 'minor' }]", "Add a", true),
            ("bump.rule = [{ breaking = false, bump = 'minor' }]", "Add a", false),
            ("bump.squashed = true", "Add a\n\n* docs: b", true),
        ] {
            assert_eq!(classify(settings, message).conforms, conforms, "{settings} {message:?}");
        }
    }

    #[test]
    fn the_last_release_as_line_counts_unless_the_commit_is_skipped() {
        let message = "chore: a\n\nRelease-As: 3.0.0\nrelease-as: 2.0.0";
        assert_eq!(classify("", message).release_as.as_deref(), Some("2.0.0"));
        assert_eq!(classify("", &format!("{message}\n[skip release]")).release_as, None);
    }
}
