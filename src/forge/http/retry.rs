//! Trying again after a temporary failure.

use std::time::Duration;

use crate::error::{Error, Remark, Result};
use crate::reporter::Reporter;

const ATTEMPTS: u32 = 4;
const FIRST_PAUSE: Duration = Duration::from_millis(500);
/// A forge that asks for a longer wait than this is left for the next run.
pub(super) const LONGEST_PAUSE: Duration = Duration::from_secs(60);

pub(in crate::forge) enum Failure {
    /// Another attempt may succeed.
    Transient {
        error: Error,
        /// How long the forge asks to wait, if it does.
        pause: Option<Duration>,
    },
    Permanent(Error),
}

pub(in crate::forge) type Outcome<T> = Result<T, Failure>;

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self::Permanent(error)
    }
}

/// Runs `attempt` until it succeeds, fails for good, or has been tried [`ATTEMPTS`] times.
pub(in crate::forge) fn retrying<T>(
    reporter: &mut dyn Reporter,
    mut attempt: impl FnMut(&mut dyn Reporter) -> Outcome<T>,
) -> Result<T> {
    let mut failures = 0;
    loop {
        let (error, pause) = match attempt(reporter) {
            Ok(value) => return Ok(value),
            Err(Failure::Permanent(error)) => return Err(error),
            Err(Failure::Transient { error, pause }) => (error, pause),
        };
        let pause = pause.unwrap_or(FIRST_PAUSE * 2_u32.pow(failures));
        failures += 1;

        if pause > LONGEST_PAUSE {
            let seconds = pause.as_secs();
            return Err(error.detail(format!("the forge asks to wait {seconds} seconds, for its rate limit")));
        }
        if failures == ATTEMPTS {
            return Err(error.detail(format!("that was the last of {ATTEMPTS} attempts")));
        }

        let note = format!(
            "{}; trying again in {:.1} s",
            error.report().message,
            pause.as_secs_f32()
        );
        reporter.remark(&Remark::Note(note));
        std::thread::sleep(pause);
    }
}
