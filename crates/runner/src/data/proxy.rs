//! Which proxy the environment names for an address, by curl's rules.

use std::net::IpAddr;
use ureq::http::Uri;
use ureq::{Proxy, ProxyProtocol};

/// `variable` reads the environment. That of the address's own scheme comes before `ALL_PROXY`.
pub(super) fn proxy_for(address: &Uri, variable: &dyn Fn(&str) -> Option<String>) -> Result<Option<Proxy>, String> {
    let either_case = |name: &str| {
        [name.to_lowercase(), name.into()]
            .iter()
            .find_map(|name| variable(name).filter(|value| !value.trim().is_empty()))
    };
    if either_case("NO_PROXY").is_some_and(|list| is_exempt(address.host().unwrap_or_default(), &list)) {
        return Ok(None);
    }
    let own = if address.scheme_str() == Some("https") { "HTTPS_PROXY" } else { "HTTP_PROXY" };
    let mut refusal = None;
    for name in [own, "ALL_PROXY"] {
        // The value is never shown, since it may hold a password.
        let cause = match either_case(name).map(|value| Proxy::new(value.trim())) {
            None => continue,
            Some(Ok(proxy)) if matches!(proxy.protocol(), ProxyProtocol::Http | ProxyProtocol::Https) => {
                return Ok(Some(proxy));
            }
            Some(Ok(_)) => "names a SOCKS proxy, which is not supported",
            Some(Err(_)) => "is not the address of a proxy",
        };
        refusal.get_or_insert(format!("{name} {cause}; set {own} to http://HOST:PORT"));
    }
    refusal.map_or(Ok(None), Err)
}

/// A name in the list covers its subdomains, and an IP address may have the length of a prefix.
fn is_exempt(host: &str, list: &str) -> bool {
    let bare = |name: &str| name.trim_matches(['.', '[', ']']).to_lowercase();
    let host = bare(host);
    let covers = |entry: &str| match (host.parse(), bare(entry.trim_start_matches('*'))) {
        _ if entry == "*" => true,
        (Ok(address), entry) => is_in_network(address, &entry),
        (Err(_), entry) => host.strip_suffix(&entry).is_some_and(|rest| rest.is_empty() || rest.ends_with('.')),
    };
    list.split([',', ' ', '\t']).filter(|entry| !entry.is_empty()).any(covers)
}

fn is_in_network(address: IpAddr, network: &str) -> bool {
    let (first, prefix) = network.split_once('/').map_or((network, None), |(first, prefix)| (first, Some(prefix)));
    let (differing, width) = match (address, first.parse()) {
        (IpAddr::V4(own), Ok(IpAddr::V4(first))) => (u128::from(own.to_bits() ^ first.to_bits()) << 96, 32),
        (IpAddr::V6(own), Ok(IpAddr::V6(first))) => (own.to_bits() ^ first.to_bits(), 128),
        _ => return false,
    };
    prefix.map_or(Ok(width), str::parse).is_ok_and(|prefix| prefix <= width && differing.leading_zeros() >= prefix)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn chosen(address: &str, environment: &[(&str, &str)]) -> Result<Option<String>, String> {
        let variable =
            |name: &str| environment.iter().find(|(own, _)| *own == name).map(|(_, value)| value.to_string());
        Ok(proxy_for(&address.parse().unwrap(), &variable)?.map(|proxy| proxy.host().into()))
    }

    #[test]
    fn a_scheme_takes_its_own_proxy_or_that_for_all() {
        let (secure, plain) = ("https://example.org/a", "http://example.org/a");
        assert_eq!(chosen(secure, &[("HTTP_PROXY", "plain:1")]), Ok(None));
        assert_eq!(chosen(plain, &[("HTTPS_PROXY", "secure:1")]), Ok(None));
        let all = [("ALL_PROXY", "all:1"), ("HTTPS_PROXY", "upper:1"), ("https_proxy", "http://lower:1")];
        assert_eq!([chosen(secure, &all), chosen(plain, &all)], ["lower", "all"].map(|host| Ok(Some(host.into()))));
        assert!(chosen(secure, &[("all_proxy", "socks5://a:1")]).unwrap_err().contains("SOCKS"));
        assert_eq!(chosen(secure, &[("all_proxy", "socks5://a:1"), ("no_proxy", "example.org")]), Ok(None));
    }

    #[test]
    fn exemptions_cover_subdomains_and_networks() {
        let list = "localhost, Example.org,.lab.test. 10.1.0.0/16,::1,192.0.2.7,*.corp.test";
        for host in [
            "localhost",
            "example.org.",
            "a.b.EXAMPLE.org",
            "lab.test",
            "10.1.9.9",
            "[::1]",
            "192.0.2.7",
            "a.corp.test",
        ] {
            assert!(is_exempt(host, list) && is_exempt(host, "*"), "{host}");
        }
        for host in ["notexample.org", "org", "10.2.0.1", "192.0.2.70", "[::2]"] {
            assert!(!is_exempt(host, list), "{host}");
        }
    }
}
