//! Reordering the arguments, so that a command's own flags may precede it too.

use std::ffi::{OsStr, OsString};

use clap::{Arg, CommandFactory};

use super::Cli;

/// Moves the command before any flags.
pub(super) fn command_first(mut arguments: Vec<OsString>) -> Vec<OsString> {
    if !arguments.get(1).is_some_and(|word| is_flag(word)) {
        return arguments;
    }

    let mut cli = Cli::command();
    cli.build();
    let all_flags = cli
        .get_subcommands()
        .chain([&cli])
        .flat_map(clap::Command::get_arguments);
    let flags_with_values: Vec<&Arg> = all_flags.filter(|flag| flag.get_action().takes_values()).collect();

    let mut position = 1;
    while let Some(word) = arguments.get(position)
        && is_flag(word)
    {
        position += if takes_next_word(word, &flags_with_values) {
            2
        } else {
            1
        };
    }

    let command = arguments.get(position).and_then(|word| cli.find_subcommand(word));
    if command.is_some_and(|command| !command.has_subcommands()) {
        arguments[1..=position].rotate_right(1);
    }
    arguments
}

fn is_flag(word: &OsStr) -> bool {
    word.as_encoded_bytes().starts_with(b"-")
}

/// Whether the flag's value is the next word, as in `--at X` and `-qC X`, but not `--at=X` or `-CX`.
fn takes_next_word(word: &OsStr, flags_with_values: &[&Arg]) -> bool {
    let word = word.to_str().unwrap_or_default();
    if let Some(long) = word.strip_prefix("--") {
        return flags_with_values.iter().any(|flag| flag.get_long() == Some(long));
    }
    let has_value = |letter: char| flags_with_values.iter().any(|flag| flag.get_short() == Some(letter));
    word.find(has_value).is_some_and(|position| position + 1 == word.len())
}
