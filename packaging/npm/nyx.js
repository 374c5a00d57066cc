#!/usr/bin/env node
// The `nyx` command of the npm package. It runs the binary from the package for this platform.
"use strict";

const { spawn } = require("node:child_process");
const { constants } = require("node:os");

/** nyx's own exit code for "something prevents it". 1 would mean "no". */
const CANNOT_RUN = 3;

/** @type {NodeJS.Signals[]} */
const FORWARDED_SIGNALS = ["SIGHUP", "SIGINT", "SIGQUIT", "SIGTERM", "SIGALRM", "SIGUSR1", "SIGUSR2"];

/**
 * @param {string} problem
 * @param {string} hint
 * @returns {never}
 */
function fail(problem, hint) {
  console.error(`error: ${problem}\nhint: ${hint}`);
  process.exit(CANNOT_RUN);
}

/** @returns {string} The binary's path. */
function findBinary() {
  const name = `nyx-release-${process.platform}-${process.arch}`;
  const file = process.platform === "win32" ? "nyx.exe" : "nyx";
  try {
    return require.resolve(`${name}/${file}`);
  } catch {
    return fail(
      `the package ${name}, which holds the nyx binary for this platform, is not installed`,
      "install nyx-release again without --omit=optional; if there is no such package, build nyx with Cargo",
    );
  }
}

/**
 * Ends this process by the signal that ended nyx.
 * @param {NodeJS.Signals} signal
 */
function dieBy(signal) {
  // What a shell would report, in case this process survives, as a container's first process does.
  process.exitCode = 128 + constants.signals[signal];
  if (signal !== "SIGKILL") {
    // Node ignores some signals. Removing a signal's last listener restores the system's default.
    process.on(signal, () => {});
    process.removeAllListeners(signal);
  }
  process.kill(process.pid, signal);
}

function main() {
  const binary = findBinary();

  // Listen first, so that no signal ends the launcher and leaves nyx running.
  for (const signal of FORWARDED_SIGNALS) {
    process.on(signal, () => {
      // Windows has no signals to forward: the console tells nyx itself.
      if (process.platform !== "win32") {
        child.kill(signal);
      }
    });
  }

  const child = spawn(binary, process.argv.slice(2), { stdio: "inherit" });
  child.on("error", (error) => fail(`can't run ${binary}: ${error.message}`, "install nyx-release again"));
  child.on("exit", (code, signal) => {
    if (signal) {
      dieBy(signal);
    } else {
      process.exitCode = code ?? CANNOT_RUN;
    }
  });
}

main();
