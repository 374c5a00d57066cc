//! Keeping one release pull request open, on any forge. It is found by its branches, never by its text or labels.

use super::api::OpenRequest;
use super::http::{Client, retrying};
use super::{ForgeClient, PullRequest, Route};
use crate::error::{Remark, Result};
use crate::reporter::Reporter;
use crate::text;

impl ForgeClient {
    /// Asks the forge whether the token can see pull requests, and changes nothing. Gives the open one's address.
    pub(crate) fn find_request(&self, route: Route<'_>, reporter: &mut dyn Reporter) -> Result<Option<String>> {
        let client = self.client_for_requests(reporter);
        let forge = client.api();
        forge.check_for_requests()?;
        let open = retrying(reporter, |_| forge.find_request(route))?;
        Ok(open.map(|open| open.address))
    }

    /// Gives the request's address. If two runs open it at once, the forge refuses one, which then finds the other's.
    pub(crate) fn open_or_update(&self, request: &PullRequest<'_>, reporter: &mut dyn Reporter) -> Result<String> {
        let client = self.client_for_requests(reporter);
        let forge = client.api();
        let (open, verb) = retrying(reporter, |_| match forge.find_request(request.branches)? {
            Some(open) => forge.update_request(&open, request).map(|()| (open, "updated")),
            None => Ok((forge.create_request(request)?, "opened")),
        })?;
        reporter.remark(&Remark::Note(format!("{verb} {}", open.address)));

        if !request.labels.is_empty() {
            let unknown = retrying(reporter, |_| forge.add_labels(&open, request.labels))?;
            if !unknown.is_empty() {
                reporter.remark(&Remark::Warning(format!(
                    "{} has no label {}; create it under Issues > Labels",
                    self.site.repository,
                    text::some_of(unknown)
                )));
            }
        }
        Ok(open.address)
    }

    /// Gives the address of the request that it closed, if one was open.
    pub(crate) fn close(&self, route: Route<'_>, reporter: &mut dyn Reporter) -> Result<Option<String>> {
        let client = self.client_for_requests(reporter);
        let forge = client.api();
        retrying(reporter, |_| {
            let Some(open) = forge.find_request(route)? else {
                return Ok(None);
            };
            match forge.close_request(&open) {
                // It was merged just now.
                Err(_) if forge.find_request(route)?.is_none() => Ok(None),
                closed => closed.map(|()| Some(open.address)),
            }
        })
    }

    fn client_for_requests(&self, reporter: &mut dyn Reporter) -> Client<'_> {
        let mut client = self.client(reporter);
        client.permission = self.site.kind.pull_request_permission;
        client
    }
}

impl PullRequest<'_> {
    /// GitLab and Gitea tell a draft by the start of its title. Once people have made it ready, it stays so.
    pub(super) fn title_with(&self, draft_mark: &str, open: Option<&OpenRequest>) -> String {
        let is_draft = open.and_then(|open| open.is_draft).unwrap_or(self.draft);
        format!("{}{}", if is_draft { draft_mark } else { "" }, self.title)
    }

    pub(super) fn body_within(&self, limit: usize) -> String {
        super::cut(
            self.body,
            limit,
            "The rest is too long for this page; the changelog has it.",
        )
    }
}
