- id: nyx-check
  name: nyx check
  description: Refuse a commit message that breaks the convention
  entry: nyx check --message-file
  language: rust
  stages: [commit-msg]
  minimum_pre_commit_version: "3.2.0"
