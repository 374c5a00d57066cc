//! How long-running work tells the user what is going on. Only the command line implements it.

use crate::error::Remark;

pub(crate) trait Reporter {
    fn remark(&mut self, remark: &Remark);
    /// A line that a hook printed.
    fn relay(&mut self, line: &str);
    /// How many bytes of an upload are done.
    #[cfg_attr(not(feature = "publish"), allow(dead_code))]
    fn progress(&mut self, name: &str, done: u64, total: u64);
}
