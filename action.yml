name: nyx
description: Infer the next semantic version from tags and commits, and tag or release it

inputs:
  command:
    description: infer, current, describe, tag or release
    default: infer
  push:
    description: With tag or release, "true" pushes the result
    default: "false"
  pr:
    description: With release, "true" keeps a release pull request open, and releases it once it is merged
    default: "false"
  fetch:
    description: '"true" gets the tags, and deepens a shallow checkout as far as the answer needs'
    default: "true"
  package:
    description: The package of a monorepo that the outputs are about
  bump:
    description: major, minor or patch, whatever the commits say
  pre:
    description: The pre-release channel, such as rc
  release-as:
    description: The whole version
  config:
    description: The configuration file, if it is not release.toml
  working-directory:
    description: Where the repository is
    default: .

outputs:
  version:
    description: The version
    value: ${{ steps.nyx.outputs.RELEASE_VERSION }}
  due:
    description: '"true" if a release is due, or with tag and release, was made'
    value: ${{ steps.nyx.outputs.RELEASE_DUE }}
  tag:
    description: The tag to create, or else the one that holds the version
    value: ${{ steps.nyx.outputs.RELEASE_TAG }}
  bump:
    description: major, minor, patch, or empty
    value: ${{ steps.nyx.outputs.RELEASE_BUMP }}
  previous-version:
    description: The last stable release
    value: ${{ steps.nyx.outputs.RELEASE_PREVIOUS_VERSION }}
  major:
    description: The version's first number
    value: ${{ steps.nyx.outputs.RELEASE_MAJOR }}
  minor:
    description: The version's second number
    value: ${{ steps.nyx.outputs.RELEASE_MINOR }}
  patch:
    description: The version's third number
    value: ${{ steps.nyx.outputs.RELEASE_PATCH }}
  prerelease:
    description: The version's pre-release, or empty
    value: ${{ steps.nyx.outputs.RELEASE_PRERELEASE }}
  pull-request:
    description: With pr, the address of the open release pull request, or empty
    value: ${{ steps.nyx.outputs.RELEASE_PULL_REQUEST }}

runs:
  using: composite
  steps:
    - name: Build nyx, unless it is on the PATH
      shell: bash
      run: |
        if ! command -v nyx >/dev/null; then
          cargo install --locked --path "$GITHUB_ACTION_PATH" --root "$RUNNER_TEMP/nyx"
          echo "$RUNNER_TEMP/nyx/bin" >>"$GITHUB_PATH"
        fi

    # The inputs reach the script only as variables, so the shell never reads them as code.
    - id: nyx
      name: Run nyx
      shell: bash
      env:
        INPUT_COMMAND: ${{ inputs.command }}
        INPUT_PUSH: ${{ inputs.push }}
        INPUT_PR: ${{ inputs.pr }}
        INPUT_FETCH: ${{ inputs.fetch }}
        INPUT_PACKAGE: ${{ inputs.package }}
        INPUT_BUMP: ${{ inputs.bump }}
        INPUT_PRE: ${{ inputs.pre }}
        INPUT_RELEASE_AS: ${{ inputs.release-as }}
        INPUT_CONFIG: ${{ inputs.config }}
        INPUT_DIRECTORY: ${{ inputs.working-directory }}
      run: |
        case $INPUT_COMMAND in
          infer | current | describe | tag | release) ;;
          *) echo "error: command must be infer, current, describe, tag or release" >&2 && exit 2 ;;
        esac
        flags=(--env --explain "-C=$INPUT_DIRECTORY")
        [[ $INPUT_PUSH != true ]] || flags+=(--push)
        [[ $INPUT_PR != true ]] || flags+=(--pr)
        [[ $INPUT_FETCH != true ]] || flags+=(--fetch)
        [[ -z $INPUT_PACKAGE ]] || flags+=("--package=$INPUT_PACKAGE")
        [[ -z $INPUT_BUMP ]] || flags+=("--bump=$INPUT_BUMP")
        [[ -z $INPUT_PRE ]] || flags+=("--pre=$INPUT_PRE")
        [[ -z $INPUT_RELEASE_AS ]] || flags+=("--release-as=$INPUT_RELEASE_AS")
        [[ -z $INPUT_CONFIG ]] || flags+=("--config=$INPUT_CONFIG")
        # The runner obeys commands that it finds in the log, and the explanation quotes commit messages.
        pause=nyx-$RANDOM$RANDOM$RANDOM$RANDOM
        echo "::stop-commands::$pause" >&2
        trap 'echo "::$pause::" >&2' EXIT
        nyx "$INPUT_COMMAND" "${flags[@]}" >>"$GITHUB_OUTPUT"
