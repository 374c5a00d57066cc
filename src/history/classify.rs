//! What one commit message asks for, and on what reason.

use super::gitmoji;
use super::message::{self, Header, Message};
use crate::config::{Bump, Convention, Rule};
use crate::version::Level;

#[derive(Clone, Default)]
pub(crate) struct Classification {
    pub(crate) level: Option<Level>,
    pub(crate) reason: BumpReason,
    /// Whether the level comes from a line of the body, under `bump.squashed`.
    pub(crate) from_body: bool,
    pub(crate) breaking: bool,
    /// Whether a convention or a rule on messages recognises it.
    pub(crate) conforms: bool,
    pub(crate) release_as: Option<Box<str>>,
    /// The ids, perhaps abbreviated, of the commits that it reverts.
    pub(crate) reverts: Vec<String>,
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(crate) enum BumpReason {
    /// The place of the `[[bump.rule]]`.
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
    /// A `chore(release)`, which must not make the next release due.
    ReleaseCommit,
}

/// Reads a message, which may come in several pieces if it is enormous.
pub(crate) struct Classifier<'a> {
    settings: &'a Bump,
    gitmoji: bool,
    classification: Classification,
    footer: bool,
    silenced: bool,
    /// The highest level among the headers in the body.
    squashed: Option<(Option<Level>, BumpReason)>,
}

impl<'a> Classifier<'a> {
    pub(crate) fn new(settings: &'a Bump) -> Self {
        let gitmoji = settings.follows(Convention::Gitmoji);
        Self {
            settings,
            gitmoji,
            classification: Classification::default(),
            footer: false,
            silenced: false,
            squashed: None,
        }
    }

    /// Takes in whole lines that come after the header. `whole` is the text that rules search.
    pub(super) fn read_body(&mut self, body: &str, whole: &str) {
        self.footer |= body.lines().any(|line| message::breaking_note(line).is_some());
        if let Some(version) = whole.lines().rev().find_map(message::release_as) {
            self.classification.release_as = Some(crate::text::printable(version, 100).into());
        }
        self.silenced |= message::skips_release(whole);
        // More targets than any real revert has would only cost memory.
        let room = 10_000 - self.classification.reverts.len();
        self.classification.reverts.extend(message::reverted(whole).take(room));
        if self.settings.squashed {
            let found: Vec<bool> = self.settings.rule.iter().map(|rule| finds(rule, whole)).collect();
            for header in message::squashed(body, self.gitmoji) {
                if !self.recognises(&header) {
                    continue;
                }
                let asked = self.ask(&header, header.is_breaking(), |place, _| found[place]);
                self.classification.breaking |= header.is_breaking();
                self.squashed = self.squashed.filter(|(level, _)| *level >= asked.0).or(Some(asked));
            }
        }
    }

    /// The classification on a message that starts with `text`, or is all of it.
    pub(crate) fn decide(mut self, text: &str) -> Classification {
        let message = Message::split(text);
        self.read_body(message.body, text);
        let header = Header::read(message.header, self.gitmoji);
        let has_form = (header.kind.is_some() || header.gitmoji.is_some()) && !header.by_git;
        let breaking = header.is_breaking() || self.footer && (has_form || self.squashed.is_some());
        let (level, reason) = self.ask(&header, breaking, |_, rule| finds(rule, text));
        let by_rule = matches!(reason, BumpReason::Rule(place) if self.settings.rule[place].message.is_some());
        let conforms = self.recognises(&header) || by_rule || self.squashed.is_some();
        let mut classification = Classification {
            level,
            reason,
            conforms,
            breaking: breaking || self.classification.breaking,
            ..self.classification
        };
        if let Some((level, reason)) = self.squashed.filter(|(level, _)| *level > classification.level) {
            classification = Classification {
                level,
                reason,
                from_body: true,
                ..classification
            };
        }
        if self.silenced && !classification.breaking {
            classification = Classification {
                level: None,
                reason: BumpReason::Silenced,
                from_body: false,
                release_as: None,
                ..classification
            };
        }
        classification
    }

    fn recognises(&self, header: &Header<'_>) -> bool {
        header.gitmoji.is_some()
            || header.by_git && self.settings.has_convention()
            || header.kind.is_some() && self.settings.follows(Convention::Conventional)
    }

    fn ask(
        &self,
        header: &Header<'_>,
        breaking: bool,
        found: impl Fn(usize, &Rule) -> bool,
    ) -> (Option<Level>, BumpReason) {
        let mut rules = self.settings.rule.iter().enumerate();
        if let Some((place, rule)) = rules.find(|(place, rule)| fits(rule, header, breaking) && found(*place, rule)) {
            return (rule.bump.level(), BumpReason::Rule(place));
        }
        let conventional = self.settings.follows(Convention::Conventional);
        let typed = |name: &str| conventional && header.kind.is_some_and(|kind| kind.eq_ignore_ascii_case(name));
        let by_type = match () {
            () if breaking && (self.recognises(header) || self.squashed.is_some()) => {
                Some((Level::Major, BumpReason::Breaking))
            }
            () if typed("feat") => Some((Level::Minor, BumpReason::Feature)),
            () if typed("fix") || typed("perf") => Some((Level::Patch, BumpReason::Fix)),
            () if typed("revert") || header.by_git && self.gitmoji => Some((Level::Patch, BumpReason::Revert)),
            () => None,
        };
        let by_gitmoji = header
            .gitmoji
            .and_then(gitmoji::level)
            .map(|level| (level, BumpReason::Gitmoji));
        match by_gitmoji.into_iter().chain(by_type).max_by_key(|(level, _)| *level) {
            Some((level, reason)) => (Some(level), reason),
            None if header.kind == Some("chore") && header.scope == Some("release") => {
                (None, BumpReason::ReleaseCommit)
            }
            None => (self.settings.default.level(), BumpReason::Default),
        }
    }
}

fn finds(rule: &Rule, text: &str) -> bool {
    rule.message
        .as_ref()
        .is_none_or(|pattern| pattern.is_in(text.trim_start_matches('\u{FEFF}').trim_end()))
}

/// Whether all that a rule names holds, leaving `message` aside.
fn fits(rule: &Rule, header: &Header<'_>, breaking: bool) -> bool {
    let same_scope = |name: &String| header.scope.is_some_and(|scope| scope.eq_ignore_ascii_case(name));
    rule.breaking
        .map_or(!breaking || rule.kind.is_none(), |wanted| wanted == breaking)
        && rule
            .kind
            .as_ref()
            .is_none_or(|names| names.iter().any(|name| header.is_of_type(name)))
        && rule.scope.as_ref().is_none_or(|names| names.iter().any(same_scope))
}
