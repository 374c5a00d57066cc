//! `NO_PROXY`, read as curl and git read it.
//!
//! It is read in one pass, and its length is limited by what the system allows a variable.

use std::net::IpAddr;

use ipnet::IpNet;

/// Whether `list` says to reach `host` without a proxy. No name is looked up, so a range covers only addresses.
pub(crate) fn covers(list: &str, host: &str) -> bool {
    let host = plain(host);
    list.split([',', ' ', '\t'])
        .any(|entry| entry_covers(&plain(entry), &host))
}

fn plain(host: &str) -> String {
    host.trim_matches(['[', ']', '.']).to_ascii_lowercase()
}

fn entry_covers(entry: &str, host: &str) -> bool {
    // curl knows only a lone `*`. Other tools read `10.*` and `*.example.com` too, so people write them.
    if let Some(start) = entry.strip_suffix('*') {
        return host.starts_with(start);
    }
    if let Some(end) = entry.strip_prefix('*') {
        return host.ends_with(end);
    }

    if let Ok(address) = host.parse::<IpAddr>() {
        return match entry.parse::<IpNet>() {
            Ok(range) => range.contains(&address),
            Err(_) => entry.parse() == Ok(address),
        };
    }
    !entry.is_empty() && (host == entry || host.ends_with(&format!(".{entry}")))
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_list_covers_names_domains_and_ranges() {
        for (list, host, expected) in [
            ("example.com", "example.com", true),
            ("example.com", "git.example.com", true),
            ("example.com", "badexample.com", false),
            (".Example.com.", "example.com", true),
            ("*.example.com", "git.example.com", true),
            ("a.test, b.test c.test", "b.test", true),
            ("a.test,,", "b.test", false),
            ("*", "b.test", true),
            ("10.*", "10.1.2.3", true),
            ("10.0.0.0/8", "10.1.2.3", true),
            ("10.0.0.0/8", "11.1.2.3", false),
            ("10.0.0.0/99", "10.1.2.3", false),
            ("2.3", "10.1.2.3", false),
            ("fd00::/8", "[fd12::1]", true),
            ("fd12:0::1", "[fd12::1]", true),
        ] {
            assert_eq!(super::covers(list, host), expected, "{list} for {host}");
        }
    }
}
