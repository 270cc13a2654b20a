//! One download, through a company's proxy and past a server's rate limit.

use super::manifest::LARGEST_FILE;
use super::proxy::proxy_for;
use base64::Engine;
use std::io::{Read, Write};
use std::net::{TcpStream, ToSocketAddrs};
use std::time::{Duration, SystemTime};
use ureq::http::{Response, Uri};
use ureq::tls::{Certificate, RootCerts, TlsConfig};
use ureq::{Agent, Proxy, ProxyProtocol};

const MOST_REDIRECTS: usize = 10;
const TIME_TO_CONNECT: Duration = Duration::from_secs(10);
const TIME_TO_ANSWER: Duration = Duration::from_secs(120);

pub(super) enum Answer {
    Body(Vec<u8>),
    NotFound,
    /// The server asks for a pause, perhaps of a given length.
    Busy(Option<Duration>),
    Failed(String),
    /// No other attempt, and no other file, can fare better.
    Misconfigured(String),
}

/// Keeps an agent, with its open connections, for each proxy.
#[derive(Default)]
pub(super) struct Client(Vec<(Option<Proxy>, Agent)>);

impl Client {
    /// Follows redirects itself, since each address may have another proxy.
    pub(super) fn get(&mut self, url: &str) -> Answer {
        let mut url = url.to_owned();
        for _ in 0..MOST_REDIRECTS {
            let Ok(address) = url.parse::<Uri>() else { return Answer::Failed(format!("`{url}` is no address")) };
            let response = match proxy_for(&address, &|name| std::env::var(name).ok()) {
                Err(cause) => return Answer::Misconfigured(cause),
                Ok(Some(proxy)) if address.scheme_str() == Some("http") && proxy.protocol() == ProxyProtocol::Http => {
                    forwarded(&address, &proxy).map_err(|error| format!("the proxy {}: {error}", proxy.host()))
                }
                Ok(proxy) => self.request(&address, proxy).map_err(|error| error.to_string()),
            };
            let response = match response {
                Ok(response) => response,
                Err(cause) => return Answer::Failed(cause),
            };
            match header(&response, "location").filter(|_| response.status().is_redirection()) {
                Some(location) => url = resolved(location, &address),
                None => return answer(response),
            }
        }
        Answer::Failed("too many redirects".into())
    }

    fn request(&mut self, address: &Uri, proxy: Option<Proxy>) -> Result<Response<Vec<u8>>, ureq::Error> {
        let uri = |proxy: &Option<Proxy>| proxy.as_ref().map(|proxy| proxy.uri().clone());
        let index = self.0.iter().position(|(own, _)| uri(own) == uri(&proxy)).unwrap_or_else(|| {
            self.0.push((proxy.clone(), agent(proxy)));
            self.0.len() - 1
        });
        let (head, mut body) = self.0[index].1.get(address).call()?.into_parts();
        let is_wanted = head.status.is_success();
        let bytes = if is_wanted { body.with_config().limit(LARGEST_FILE).read_to_vec()? } else { Vec::new() };
        Ok(Response::from_parts(head, bytes))
    }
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

#[allow(deprecated, reason = "the successor adds minutes to a build, and checksums guard these public files anyway")]
fn agent(proxy: Option<Proxy>) -> Agent {
    let tls = TlsConfig::builder()
        .root_certs(trusted_roots())
        .unversioned_rustls_crypto_provider(rustls::crypto::ring::default_provider().into());
    let config = Agent::config_builder()
        .proxy(proxy)
        .max_redirects(0)
        .http_status_as_error(false)
        .timeout_connect(Some(TIME_TO_CONNECT))
        .timeout_global(Some(TIME_TO_ANSWER));
    config.tls_config(tls.build()).build().into()
}

/// Asks a proxy for a plain address. The library would ask for a tunnel, which proxies commonly allow only for HTTPS.
///
/// An answer to HTTP/1.0 is not chunked, and ends with the connection.
fn forwarded(address: &Uri, proxy: &Proxy) -> std::io::Result<Response<Vec<u8>>> {
    let mut connection = Err(std::io::ErrorKind::NotFound.into());
    for socket in (proxy.host().trim_matches(['[', ']']), proxy.port()).to_socket_addrs()? {
        connection = connection.or_else(|_| TcpStream::connect_timeout(&socket, TIME_TO_CONNECT));
    }
    let mut stream = connection?;
    stream.set_read_timeout(Some(TIME_TO_ANSWER))?;
    stream.write_all(forwarded_request(address, proxy).as_bytes())?;
    let mut bytes = Vec::new();
    stream.take(LARGEST_FILE).read_to_end(&mut bytes)?;
    parse_response(bytes).ok_or_else(|| std::io::Error::other("its answer is not HTTP"))
}

fn forwarded_request(address: &Uri, proxy: &Proxy) -> String {
    let authority = |uri: &Uri| uri.authority().map(ToString::to_string).unwrap_or_default();
    let authorization = |name: &str, uri: &Uri| {
        let authority = authority(uri);
        let credentials: Vec<_> = percent_encoding::percent_decode_str(authority.rsplit_once('@')?.0).collect();
        Some(format!("{name}: Basic {}\r\n", base64::engine::general_purpose::STANDARD.encode(credentials)))
    };
    let authorizations = [authorization("Authorization", address), authorization("Proxy-Authorization", proxy.uri())];
    let authorizations: String = authorizations.into_iter().flatten().collect();
    let authority = authority(address);
    let host = authority.rsplit('@').next().unwrap_or_default();
    let path = address.path_and_query().map_or("/", |path| path.as_str());
    format!("GET http://{host}{path} HTTP/1.0\r\nHost: {host}\r\nUser-Agent: nlbench\r\n{authorizations}\r\n")
}

fn parse_response(mut bytes: Vec<u8>) -> Option<Response<Vec<u8>>> {
    let body = bytes.split_off(bytes.windows(4).position(|window| window == b"\r\n\r\n")? + 4);
    let head = String::from_utf8_lossy(&bytes);
    let mut lines = head.lines();
    let response = Response::builder().status(lines.next()?.split(' ').nth(1)?);
    let headers = lines.filter_map(|line| line.split_once(':'));
    headers.fold(response, |response, (name, value)| response.header(name, value.trim())).body(body).ok()
}

fn header<'a>(response: &'a Response<Vec<u8>>, name: &str) -> Option<&'a str> {
    Some(response.headers().get(name)?.to_str().ok()?.trim())
}

/// The address that a redirect from `base` leads to.
fn resolved(location: &str, base: &Uri) -> String {
    let scheme = base.scheme_str().unwrap_or_default();
    let authority = base.authority().map_or("", |authority| authority.as_str());
    let folder = base.path().rsplit_once('/').map_or("", |(folder, _)| folder);
    match location {
        _ if location.starts_with("http://") || location.starts_with("https://") => location.into(),
        _ if location.starts_with("//") => format!("{scheme}:{location}"),
        _ if location.starts_with('/') => format!("{scheme}://{authority}{location}"),
        _ => format!("{scheme}://{authority}{folder}/{location}"),
    }
}

fn answer(response: Response<Vec<u8>>) -> Answer {
    let pause = header(&response, "retry-after").and_then(|text| {
        let until_date =
            || Some(httpdate::parse_http_date(text).ok()?.duration_since(SystemTime::now()).unwrap_or_default());
        text.parse().ok().map(Duration::from_secs).or_else(until_date)
    });
    match (response.status().as_u16(), pause) {
        (200..300, _) => Answer::Body(response.into_body()),
        (404, _) => Answer::NotFound,
        (429 | 503, _) | (403, Some(_)) => Answer::Busy(pause),
        (status, _) => Answer::Failed(format!("HTTP status {status}")),
    }
}
