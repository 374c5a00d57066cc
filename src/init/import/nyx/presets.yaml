# The two presets of mooltiverse/nyx 3.1, as far as they bear on an import.
simple:
  commitMessageConventions: {enabled: [conventionalCommits]}
  releaseTypes:
    enabled: [mainline, internal]
    items:
      mainline: &mainline {matchBranches: "^(master|main)$", gitTag: true}
      internal: &internal {collapseVersions: true, collapsedVersionQualifier: internal}
extended:
  commitMessageConventions: {enabled: [conventionalCommits, gitmoji]}
  changelog:
    path: CHANGELOG.md
    sections:
      Added: "^(feat|:boom:|:sparkles:)$"
      Fixed: "^(fix|:bug:|:ambulance:)$"
      Removed: "^:fire:$"
      Security: "^:lock:$"
  services:
    github: {type: GITHUB}
    gitlab: {type: GITLAB}
  releaseTypes:
    enabled: [mainline, integration, maturity, feature, fix, hotfix, release, maintenance, internal]
    items:
      mainline: *mainline
      internal: *internal
      feature: &channel
        matchBranches: "^(feat|feature)([-/].+)?$"
        collapseVersions: true
        collapsedVersionQualifier: "{{#sanitizeLower}}{{branch}}{{/sanitizeLower}}"
      fix: {<<: *channel, matchBranches: "^fix([-/].+)?$"}
      hotfix: {<<: *channel, matchBranches: "^hotfix([-/].+)?$", gitTag: true}
      integration: {<<: *channel, matchBranches: "^(develop|development|integration|latest)$", gitTag: true}
      maturity:
        <<: *channel
        matchBranches: "^(alpha|beta|gamma|delta|epsilon|zeta|eta|theta|iota|kappa|lambda|mu|nu|xi|omicron|pi|rho|\
          sigma|tau|upsilon|phi|chi|psi|omega)$"
        gitTag: true
      release:
        matchBranches: "^(rel|release)[-/]({{configuration.releasePrefix}})?[0-9].*$"
        collapseVersions: true
        collapsedVersionQualifier: "{{#firstLower}}{{branch}}{{/firstLower}}"
        versionRangeFromBranchName: true
        gitTag: true
      maintenance: {matchBranches: "^v?[0-9].*$", versionRangeFromBranchName: true, gitTag: true}
