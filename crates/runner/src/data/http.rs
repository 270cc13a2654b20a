//! One download, through a company's proxy and past a server's rate limit.

use super::manifest::LARGEST_FILE;
use std::time::{Duration, SystemTime};
use ureq::tls::{Certificate, RootCerts, TlsConfig};
use ureq::{Agent, Proxy, ProxyProtocol};

pub(super) enum Answer {
    Body(Vec<u8>),
    NotFound,
    /// The server asks for a pause, perhaps of a given length.
    TooManyRequests(Option<Duration>),
    Failed(String),
}

/// The platform's, which `SSL_CERT_FILE` and `SSL_CERT_DIR` replace; or if it has none, Mozilla's.
fn trusted_roots() -> RootCerts {
    let found = rustls_native_certs::load_native_certs().certs;
    if found.is_empty() {
        RootCerts::WebPki
    } else {
        found.iter().map(|root| Certificate::from_der(root).to_owned()).into()
    }
}

/// As curl chooses: the proxy for the address's own scheme comes before `ALL_PROXY`.
fn proxy_for(url: &str) -> Result<Option<Proxy>, String> {
    let variable = |name: &str| {
        [name.to_lowercase(), name.into()]
            .into_iter()
            .find_map(|name| std::env::var(name).ok().filter(|value| !value.is_empty()))
    };
    let names = if url.starts_with("https:") {
        ["HTTPS_PROXY", "ALL_PROXY", "HTTP_PROXY"]
    } else {
        ["HTTP_PROXY", "ALL_PROXY", "HTTPS_PROXY"]
    };
    let proxies: Vec<_> = names.into_iter().filter_map(|name| Proxy::new(&variable(name)?).ok()).collect();
    let is_usable = |proxy: &&Proxy| matches!(proxy.protocol(), ProxyProtocol::Http | ProxyProtocol::Https);
    let Some(chosen) = proxies.iter().find(is_usable).or(proxies.first()) else { return Ok(None) };
    // The library reads NO_PROXY only into a proxy of its own choosing.
    let is_exempt = url.parse().is_ok_and(|address| Proxy::try_from_env().is_some_and(|any| any.is_no_proxy(&address)));
    match (is_exempt, is_usable(&chosen)) {
        (true, _) => Ok(None),
        (false, true) => Ok(Some(chosen.clone())),
        (false, false) => Err("a SOCKS proxy is not supported; set HTTPS_PROXY to an HTTP proxy".into()),
    }
}

/// For all addresses on the host of this one.
#[allow(deprecated, reason = "the successor adds minutes to a build, and checksums guard these public files anyway")]
pub(super) fn agent_for(url: &str) -> Result<Agent, String> {
    let tls = TlsConfig::builder()
        .root_certs(trusted_roots())
        .unversioned_rustls_crypto_provider(rustls::crypto::ring::default_provider().into());
    let config = Agent::config_builder()
        .proxy(proxy_for(url)?)
        .http_status_as_error(false)
        .timeout_connect(Some(Duration::from_secs(10)))
        .timeout_global(Some(Duration::from_secs(120)));
    Ok(config.tls_config(tls.build()).build().into())
}

pub(super) fn get(agent: &Agent, url: &str) -> Answer {
    let mut response = match agent.get(url).call() {
        Ok(response) => response,
        Err(error) => return Answer::Failed(error.to_string()),
    };
    let pause = response.headers().get("retry-after").and_then(|value| {
        let text = value.to_str().ok()?.trim();
        let until_date =
            || Some(httpdate::parse_http_date(text).ok()?.duration_since(SystemTime::now()).unwrap_or_default());
        text.parse().ok().map(Duration::from_secs).or_else(until_date)
    });
    match (response.status().as_u16(), pause) {
        (200..300, _) => response
            .body_mut()
            .with_config()
            .limit(LARGEST_FILE)
            .read_to_vec()
            .map_or_else(|error| Answer::Failed(error.to_string()), Answer::Body),
        (404, _) => Answer::NotFound,
        (429, _) | (403 | 503, Some(_)) => Answer::TooManyRequests(pause),
        (status, _) => Answer::Failed(format!("HTTP status {status}")),
    }
}
