//! Markdown's code fences, as CommonMark defines them.
//!
//! Any indent is allowed, because a fence may lie in a list item or in git's log.

/// Follows the code fences of a text, line by line.
#[derive(Default)]
pub(crate) struct Fences {
    /// What opened the current block.
    open: Option<Marks>,
}

/// The backticks or tildes that start a fence's line.
#[derive(Clone, Copy)]
struct Marks {
    mark: char,
    count: usize,
}

impl Fences {
    /// Takes in the next line. Returns whether it is a fence, or lies between two.
    pub(crate) fn holds(&mut self, line: &str) -> bool {
        let Some(open) = self.open else {
            self.open = split_fence(line).map(|(marks, _)| marks);
            return self.is_open();
        };
        if let Some((marks, "")) = split_fence(line)
            && marks.mark == open.mark
            && marks.count >= open.count
        {
            self.open = None;
        }
        true
    }

    /// Whether the lines so far end inside a block.
    pub(crate) fn is_open(&self) -> bool {
        self.open.is_some()
    }

    /// The line that would close the current block.
    #[cfg(feature = "cli")]
    pub(crate) fn closing_line(&self) -> Option<String> {
        self.open.map(|open| open.mark.to_string().repeat(open.count))
    }
}

/// What follows the marks, such as `sh`, if the line can open a block.
pub(crate) fn info_string(line: &str) -> Option<&str> {
    split_fence(line).map(|(_, info)| info)
}

fn split_fence(line: &str) -> Option<(Marks, &str)> {
    let line = line.trim();
    let mark = line.chars().next().filter(|mark| matches!(mark, '`' | '~'))?;
    let info = line.trim_start_matches(mark);
    let count = line.len() - info.len();
    let is_inline_code = mark == '`' && info.contains('`');
    (count >= 3 && !is_inline_code).then_some((Marks { mark, count }, info.trim_start()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn which_lines_are_code() {
        for (text, code) in [
            ("a\n```sh\nb\n``` \nc", "-###-"),
            ("````\n```\n`````\na", "###-"),
            ("~~~\n```\n~~~ a\n~~~`\n  ~~~\nb", "#####-"),
            ("```a```\n``\n~~a~~", "---"),
            ("~~~ `a`\nb", "##"),
        ] {
            let mut fences = Fences::default();
            let draw = |line| if fences.holds(line) { '#' } else { '-' };
            assert_eq!(text.lines().map(draw).collect::<String>(), code, "{text:?}");
        }
    }
}
